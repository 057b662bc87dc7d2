"""What a spec has and PyPSA's components cannot hold. It is kept in `network.meta["specc"]`."""

from __future__ import annotations

from itertools import zip_longest
from typing import Any, Literal, NamedTuple, Self, TypeAlias

import numpy as np
from pydantic import BaseModel, ValidationError, model_validator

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
    periods: list[int] | None = None
    """With investment periods: for each term, the period over which its flow is summed."""
    is_budget: bool = False
    """Whether it holds for the mean over the scenarios, and not in each of them."""

    @model_validator(mode="after")
    def _has_a_period_for_each_term(self) -> Self:
        if (self.periods or self.is_budget) and len(self.periods or ()) != len(self.terms):
            raise ValueError("it needs as many `periods` as `terms`")
        return self


class Extras(BaseModel):
    format: Literal[1, 2] = 1
    """Format 2 adds `periods`, `is_budget` and `relaxed_commitment`, and is used only for them."""
    currency: str | None = None
    constraints: list[Constraint] = []
    risk: tuple[float, float] | None = None
    """PyPSA's alpha and omega, which its files leave out."""
    constant_cost: float = 0.0
    """How much more the spec costs than `network.objective`. For a pathway, a present value."""
    relaxed_commitment: bool = False
    """Whether it is to be solved with `linearized_unit_commitment`."""

    def as_meta(self) -> dict[str, Any]:
        """Return what the network keeps. Format 1 has only the keys that it was released with."""
        later_keys: Any = {
            "constraints": {"__all__": {"periods", "is_budget"}},
            "relaxed_commitment": True,
        }
        return self.model_dump(mode="json", exclude=later_keys if self.format == 1 else None)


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

    if extras.relaxed_commitment and _has_whole_status(model):
        message = "the spec has `commitment: relaxed`, and this model runs whole units"
        raise InputError(Diagnostic(message, suggestion="pass linearized_unit_commitment=True"))
    if network.has_investment_periods and extras.format > 1 and not network._multi_invest:
        message = "the spec has `periods`, and this model ignores them"
        raise InputError(Diagnostic(message, suggestion="pass multi_investment_periods=True"))

    for constraint in extras.constraints:
        expressions = []
        constant = constraint.constant
        for term, period in zip_longest(constraint.terms, constraint.periods or ()):
            expression, data = _term(network, term, period)
            if constraint.is_budget and network.has_scenarios:
                expression, data = _mean(network, expression), _mean(network, data)
            if expression is not None:
                expressions.append(expression)
            constant = constant - data
        total = sum(expressions[1:], start=expressions[0])
        sense = constraint.sense.replace("==", "=")
        model.add_constraints(total, sense, constant, name=f"specc {constraint.name}")


def _has_whole_status(model: Any) -> bool:
    return any(name.endswith("-status") for name in (*model.binaries, *model.integers))


def _term(network: Any, term: Addend, period: int | None) -> tuple[Any, Any]:
    """Return a term's linopy expression, or None, and the part of it that is data."""
    if term.is_capacity:
        return term.weight * _variable(network, term, term.attribute), 0.0
    snapshots = network.snapshots
    places = np.arange(len(snapshots))
    if period is not None:
        places = places[snapshots.get_level_values(0) == period]
    if term.attribute == DRAWDOWN:
        levels = _variable(network, term, LEVEL[term.component])
        initial = _data(network, term, INITIAL_LEVEL[term.component])
        return -term.weight * levels.isel(snapshot=places[-1:]).sum(
            "snapshot"
        ), term.weight * initial

    def in_period(values: Any) -> Any:
        return values.isel(snapshot=places)

    hours = network.snapshot_weightings["generators"].to_numpy()[places]
    if term.attribute == "p_set":
        power = in_period(_data(network, term, "p_set"))
        return None, (power * _along_snapshots(term.weight * hours, power)).sum("snapshot")
    flow = in_period(_variable(network, term, "p"))
    factor = _along_snapshots(term.weight * hours, flow)
    # A Link's only variable is its input `p`. Each port gives that times its efficiency.
    if port := term.attribute[1:]:
        efficiency = in_period(_data(network, term, efficiency_attribute(port)))
        factor = factor * efficiency.drop_vars(efficiency.snapshot.coords)
    return (flow * factor).sum("snapshot"), 0.0


def _along_snapshots(values: Any, like: Any) -> Any:
    import xarray

    return xarray.ones_like(like.coords["snapshot"], dtype=float).copy(data=values)


def _mean(network: Any, values: Any) -> Any:
    if "scenario" not in getattr(values, "dims", ()):
        return values
    probabilities = network.scenario_weightings["weight"].rename_axis("scenario").to_xarray()
    return (values * probabilities).sum("scenario")


def _variable(network: Any, term: Addend, attribute: str) -> Any:
    return network.model[f"{term.component}-{attribute}"].sel(name=term.name, drop=True)


def _data(network: Any, term: Addend, attribute: str) -> Any:
    return network.components[term.component].da[attribute].sel(name=term.name, drop=True)
