"""Where the templates are."""

from pathlib import Path


def templates() -> Path:
    """Find the templates: inside the package in a wheel, and beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    if (package / "templates").is_dir():
        return package / "templates"
    return package.parent / "templates"
