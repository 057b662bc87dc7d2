"""The business case of a plan, and the levelised cost of its products. See docs/finance.md."""
