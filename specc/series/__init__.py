"""From data files to aligned arrays.

`formats` opens a sheet, `read` makes a record of it, and `align` cuts a period from the record.
"""
