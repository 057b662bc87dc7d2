"""Turns a validated spec and its data into a `System`, and reports every fault on the way."""
