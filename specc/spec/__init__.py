"""From text to validated models: positions, `extends`, overrides, units and their diagnostics."""
