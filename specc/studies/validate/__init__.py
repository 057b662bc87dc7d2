"""Runs a fixed design through other years. See docs/studies.md."""
