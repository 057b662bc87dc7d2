"""Constraints that PyPSA's components cannot hold. They travel in `network.meta["specc"]`."""

from __future__ import annotations

from typing import Any, Literal, NamedTuple

from pydantic import BaseModel, ValidationError

from specc.errors import Diagnostic, InputError


class Addend(NamedTuple):
    """`weight` times a capacity (`p_nom`, `e_nom`, `s_nom`), or times the weighted sum over snapshots of a generator's
    `p`, a load's `p_set`, or what a link gives at a port (`p1`, `p2`, ...)."""

    component: str
    name: str
    attribute: str
    weight: float


class Constraint(BaseModel):
    name: str
    terms: list[Addend]
    sense: Literal["<=", ">=", "=="]
    constant: float


class Extras(BaseModel):
    format: Literal[1] = 1
    currency: str | None = None
    constraints: list[Constraint] = []
    risk: tuple[float, float] | None = None
    """PyPSA's alpha and omega, which its files leave out."""
    constant_cost: float = 0.0
    """What a spec's cost has beyond `network.objective`."""


def read_extras(network: Any) -> Extras:
    try:
        return Extras.model_validate(network.meta.get("specc", {}))
    except ValidationError as error:
        first = error.errors()[0]
        message = f"cannot read `specc.{'.'.join(map(str, first['loc']))}` in the network's meta: {first['msg']}"
        raise InputError(
            Diagnostic(message, suggestion="export it again, or upgrade specc")
        ) from None


def add_constraints(network: Any) -> None:
    """To the model that PyPSA has just built."""
    model, extras = network.model, read_extras(network)
    if extras.risk and not network.has_risk_preference:
        advice = f"before solving, call n.set_risk_preference{extras.risk}"
        raise InputError(
            Diagnostic("the spec has `risk`, which PyPSA's file did not keep", suggestion=advice)
        )
    hours = network.snapshot_weightings["generators"].rename_axis("snapshot").to_xarray()
    for constraint in extras.constraints:
        parts, constant = [], constraint.constant
        for component, name, attribute, weight in constraint.terms:
            data = network.components[component].da
            if attribute == "p_set":
                constant = constant - weight * (
                    data["p_set"].sel(name=name, drop=True) * hours
                ).sum("snapshot")
            elif attribute.endswith("_nom"):
                parts.append(weight * model[f"{component}-{attribute}"].sel(name=name, drop=True))
            else:
                port = attribute[1:]
                ratio = (
                    data[f"efficiency{port * (port != '1')}"].sel(name=name, drop=True)
                    if port
                    else 1.0
                )
                parts.append(
                    (
                        model[f"{component}-p"].sel(name=name, drop=True) * (weight * ratio * hours)
                    ).sum("snapshot")
                )
        sense = constraint.sense.replace("==", "=")
        model.add_constraints(
            sum(parts[1:], start=parts[0]), sense, constant, name=f"specc {constraint.name}"
        )
