"""The keys of the business case."""

from __future__ import annotations

from contextlib import suppress
from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from specc.spec.fields import NOT_NEGATIVE, UP_TO_ONE, Name, Range, Read, number, within
from specc.spec.section import Section, key
from specc.units import quantities
from specc.units.quantities import Quantity
from specc.wording import Invalid, shown

_GrantBasis = Literal["share", "power", "energy", "lump_sum"]
_GRANT_MEASURES: dict[_GrantBasis, quantities.Measure] = {
    "power": quantities.POWER_CAPEX,
    "energy": quantities.ENERGY_CAPEX,
    "lump_sum": quantities.MONEY,
}


class StatedGrant(NamedTuple):
    basis: _GrantBasis
    amount: Quantity


def _grant(value: object, currency: str | None) -> StatedGrant:
    is_bare_amount = isinstance(value, int | float) and value > 1
    if (isinstance(value, int | float) or "%" in str(value)) and not is_bare_amount:
        return StatedGrant("share", within(value, quantities.RATIO, UP_TO_ONE, currency))
    for basis, measure in _GRANT_MEASURES.items():
        with suppress(Invalid):
            return StatedGrant(basis, within(value, measure, NOT_NEGATIVE, currency))
    money = currency or "EUR"
    advice = (
        f"write a share like `30%`, an amount of 0 or more like `200 {money}/kW` or "
        f"`100 {money}/kWh`, or a lump sum like `50000 {money}`"
    )
    raise Invalid(f"{shown(value)} is not a grant", advice)


def _yearly_rate(allowed: Range) -> Read:
    def read(value: object, currency: str | None) -> float:
        measure = quantities.SHARE_PER_YEAR if "/" in str(value) else quantities.RATIO
        return within(value, measure, allowed, currency).value

    return Read(read, {"type": ["number", "string"]})


ProjectLife = Annotated[
    float,
    number(
        quantities.LIFETIME, Range(lambda years: years in range(1, 201), "1 to 200 whole years")
    ),
]
Escalation = Annotated[float, _yearly_rate(Range(lambda x: abs(x) <= 0.3, "from -30% to 30%"))]
Degradation = Annotated[float, _yearly_rate(Range(lambda x: 0 <= x <= 0.2, "from 0 to 20%"))]
Grant = Annotated[StatedGrant, Read(_grant, {"type": ["number", "string"]})]


class TechnologyFinance(Section):
    """What changes over the project's life for one technology, and its grant."""

    escalation: Escalation | None = key("In place of the overall `escalation`.")
    degradation: Degradation | None = key(
        "The share of a generator's yield that is lost in each year of its life, like `0.5%`."
    )
    grant: Grant | None = key(
        "Pays for the first purchase: `30%`, `200 EUR/kW`, `100 EUR/kWh`, or `50000 EUR` in all."
    )


class FinanceKeys(Section):
    """Compares the design with building nothing, over the life of a project."""

    project_life: ProjectLife = Field(description="The years over which cash flows count.")
    escalation: Escalation = key(
        "The yearly rise of market prices, charges, variable costs and fixed O&M, like `2%`.", 0.0
    )
    technologies: dict[Name, TechnologyFinance] = key(
        "Technology → its own escalation, its degradation and its grant.", {}
    )
