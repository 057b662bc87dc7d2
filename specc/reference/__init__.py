"""The JSON Schema and the page of all keys, both made from the models that validate a spec."""
