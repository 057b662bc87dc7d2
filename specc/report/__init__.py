"""Turns stored results into HTML pages."""
