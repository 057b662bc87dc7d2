"""How large a spec and its model may be.

All limits lie far above real use, and are checked before memory is spent.
"""

SPEC_BYTES = 16_000_000
"""Of each spec file, and of each table of nodes or edges."""
DEEPEST = 32
KEY_LENGTH = 2_000
"""Characters in a dotted key, which every value below it repeats."""
ALIASED_VALUES = 1_000_000
CHARACTERS_A_VALUE = 100
"""A long text counts as several values towards `ALIASED_VALUES`."""
EXTENDED_FILES = 32
TABLE_ROWS = 100_000
MODEL_SIZE = 500_000_000
"""(Components + demands) × steps × scenarios."""
ERRORS = 200
"""Reading stops after this many: a slip in a large table repeats on every row."""
