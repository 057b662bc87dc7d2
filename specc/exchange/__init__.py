"""Import from PyPSA and export to it. docs/pypsa.md says how the two correspond.

- `importing` turns a network into a spec, and `folder` writes that spec with its series.
- `exporting` turns a system into components, and `builder` collects them into a network.
- `extras` keeps what a network has no place for, such as a tie between two capacities.
- `files` loads PyPSA itself, and reads and writes its files.
"""
