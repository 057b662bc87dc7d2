"""What if: solves the spec again, in a warm process, while the user drags some of its numbers."""
