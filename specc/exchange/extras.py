"""What a spec has and PyPSA's components cannot hold. It is kept in `network.meta["specc"]`."""

from __future__ import annotations

from typing import Any, Literal, NamedTuple, TypeAlias

from pydantic import BaseModel, ValidationError

from specc.errors import Diagnostic, InputError
from specc.exchange.names import INITIAL_LEVEL, LEVEL, efficiency_attribute

Sense: TypeAlias = Literal["<=", ">=", "=="]
DRAWDOWN = "drawdown"
"""The attribute of a term that counts a store's initial level less its last."""


class Addend(NamedTuple):
    """One term of a constraint: `weight` times an attribute of a component.

    The attribute is a capacity (`p_nom`, `e_nom` or `s_nom`), or else a flow that is summed over
    the weighted snapshots. A flow is a Generator's `p`, a Load's `p_set`, or what a Link gives at
    a port (`p1`, `p2` and so on). A Store or StorageUnit has a `drawdown` instead.
    """

    component: str
    name: str
    attribute: str
    weight: float

    @property
    def is_capacity(self) -> bool:
        return self.attribute.endswith("_nom")


class Constraint(BaseModel):
    """Compares the sum of `terms`, on the left-hand side, with `constant`."""

    name: str
    terms: list[Addend]
    sense: Sense
    constant: float


class Extras(BaseModel):
    format: Literal[1] = 1
    currency: str | None = None
    constraints: list[Constraint] = []
    risk: tuple[float, float] | None = None
    """PyPSA's alpha and omega, which its files leave out."""
    constant_cost: float = 0.0
    """How much more the spec costs than `network.objective`."""


def read_extras(network: Any) -> Extras:
    """Return the network's extras. They are empty if specc did not export it."""
    try:
        return Extras.model_validate(network.meta.get("specc", {}))
    except ValidationError as error:
        first = error.errors()[0]
        key = ".".join(map(str, first["loc"]))
        message = f"cannot read `specc.{key}` in the network's meta: {first['msg']}"
        advice = "export it again, or upgrade specc"
        raise InputError(Diagnostic(message, suggestion=advice)) from None


def add_constraints(network: Any) -> None:
    """Add the constraints in the network's extras to the model that PyPSA has just built."""
    model = network.model
    extras = read_extras(network)
    if extras.risk and not network.has_risk_preference:
        message = "the spec has `risk`, which PyPSA's file did not keep"
        advice = f"before solving, call n.set_risk_preference{extras.risk}"
        raise InputError(Diagnostic(message, suggestion=advice))

    hours = network.snapshot_weightings["generators"].rename_axis("snapshot").to_xarray()
    for constraint in extras.constraints:
        expressions = []
        constant = constraint.constant
        for term in constraint.terms:
            if term.attribute == "p_set":
                # A load is data and not a variable, so it moves to the right-hand side.
                energy = (_data(network, term, "p_set") * hours).sum("snapshot")
                constant = constant - term.weight * energy
            elif term.attribute == DRAWDOWN:
                levels = _variable(network, term, LEVEL[term.component])
                expressions.append(-term.weight * levels.isel(snapshot=-1, drop=True))
                initial = _data(network, term, INITIAL_LEVEL[term.component])
                constant = constant - term.weight * initial
            else:
                expressions.append(_expression(network, term, hours))
        total = sum(expressions[1:], start=expressions[0])
        sense = constraint.sense.replace("==", "=")
        model.add_constraints(total, sense, constant, name=f"specc {constraint.name}")


def _expression(network: Any, term: Addend, hours: Any) -> Any:
    """Return a capacity's or a flow's term as a linopy expression."""
    if term.is_capacity:
        return term.weight * _variable(network, term, term.attribute)
    # A Link's only variable is its input `p`. Each port gives that times its efficiency.
    port = term.attribute[1:]
    efficiency = _data(network, term, efficiency_attribute(port)) if port else 1.0
    return (_variable(network, term, "p") * (term.weight * efficiency * hours)).sum("snapshot")


def _variable(network: Any, term: Addend, attribute: str) -> Any:
    return network.model[f"{term.component}-{attribute}"].sel(name=term.name, drop=True)


def _data(network: Any, term: Addend, attribute: str) -> Any:
    return network.components[term.component].da[attribute].sel(name=term.name, drop=True)
