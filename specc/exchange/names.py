"""The names of PyPSA's attributes, and unique names for components."""

from __future__ import annotations

from specc.errors import is_printable

NOMINAL = {
    "Generator": "p_nom",
    "Link": "p_nom",
    "StorageUnit": "p_nom",
    "Store": "e_nom",
    "Line": "s_nom",
    "Transformer": "s_nom",
}
"""The attribute that holds the capacity, for each kind of component that has one."""
LEVEL = {"Store": "e", "StorageUnit": "state_of_charge"}
"""The variable that holds the level, for each kind of storage."""
INITIAL_LEVEL = {"Store": "e_initial", "StorageUnit": "state_of_charge_initial"}
CYCLIC = {"Store": "e_cyclic", "StorageUnit": "cyclic_state_of_charge"}
SUNK_COST = "specc_fixed_om"
"""A column with the yearly cost of each unit of `p_nom`, which PyPSA's objective leaves out."""


def efficiency_attribute(port: str) -> str:
    """Return the attribute with a Link's efficiency at a port. That of port 1 has no number."""
    return "efficiency" if port == "1" else f"efficiency{port}"


def spec_name(name: str) -> str:
    """Return a name that a spec takes: printable, and with no space at either end."""
    return "".join(letter if is_printable(letter) else " " for letter in name).strip()


def unique_name(name: str, taken: set[str]) -> str:
    """Like `unique`, for a name in a spec."""
    return unique(spec_name(name) or "unnamed", taken)


def unique(name: str, taken: set[str]) -> str:
    """Return `name`, with a number if it is taken, and add the result to `taken`."""
    chosen = name
    number = 1
    while chosen in taken:
        number += 1
        chosen = f"{name} {number}"
    taken.add(chosen)
    return chosen
