"""LP in, checked solution out. Nothing here knows of energy."""
