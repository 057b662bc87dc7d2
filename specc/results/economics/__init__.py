"""Who earns what, why an option is not built, and what a bound is worth: see docs/economics.md."""
