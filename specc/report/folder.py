"""Where the templates and the examples are."""

from pathlib import Path


def shipped(name: str) -> Path:
    """Find a folder that is inside the package in a wheel, and beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    if (package / name).is_dir():
        return package / name
    return package.parent / name


def templates() -> Path:
    return shipped("templates")
