"""The resolved system: what a spec means, with no files, units or defaults left."""
