"""From files to aligned arrays: `read` makes a table of instants and columns, and `align` cuts a period."""
