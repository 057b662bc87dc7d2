"""A stored result as an Excel workbook. `plan`, `studies` and `series` say what `writer` writes."""
