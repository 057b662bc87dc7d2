"""Runs `solve` or `size` for each row of a table of cases. See docs/studies.md."""
