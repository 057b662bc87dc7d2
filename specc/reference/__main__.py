"""`python -m specc.reference` writes `schemas/spec.schema.json` and `docs/reference.md`."""

from pathlib import Path

from specc.reference.page import reference_text
from specc.reference.schema import schema_text

if __name__ == "__main__":
    checkout = Path(__file__).parents[2]
    (checkout / "schemas" / "spec.schema.json").write_text(schema_text(), encoding="utf-8")
    (checkout / "docs" / "reference.md").write_text(reference_text(), encoding="utf-8")
