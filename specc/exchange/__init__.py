"""To and from PyPSA. docs/pypsa.md has the correspondence."""
