"""What specs and data files agree on about instants: their range, and their ISO 8601 form."""

FIRST_YEAR = 1000
LAST_YEAR = 8999

ISO_STAMP = (
    r"[0-9]{4}-[0-9]{2}-[0-9]{2}"
    r"(?:[T ][0-9]{2}(?::[0-9]{2}(?::[0-9]{2}(?:\.0+)?)?)?(?:Z|[-+][0-9:]{2,5})?)?"
)
"""A date, optionally with a time of day, which may have an offset."""
