"""The charts of a report as plotly figures. They are made from the data that its page draws."""
