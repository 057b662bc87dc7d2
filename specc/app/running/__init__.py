"""Runs of specc's commands: starting them, their records, and the tabs that show them."""
