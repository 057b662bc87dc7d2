"""Maps the designs that cost little more than the optimum. See docs/alternatives.md."""
