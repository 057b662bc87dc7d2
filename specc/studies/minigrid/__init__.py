"""Simulates and sizes a mini-grid under an operating strategy. See docs/minigrids.md."""
