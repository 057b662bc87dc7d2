"""Where the templates are."""

from pathlib import Path


def templates() -> Path:
    """In a wheel they lie inside the package; in a checkout, beside it."""
    package = Path(__file__).resolve().parents[1]
    return package / "templates" if (package / "templates").is_dir() else package.parent / "templates"
