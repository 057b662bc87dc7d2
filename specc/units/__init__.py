"""Quantities with units, as people type them. Both specs and data files use this package."""
