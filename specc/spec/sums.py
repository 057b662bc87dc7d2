"""The models of limits, on emissions or on any other sum, and of the attitude to risk."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated, Any, Literal, get_args

from pydantic import Field

from specc.spec import fields, pathway
from specc.spec.fields import Name, Read
from specc.spec.section import Section, key
from specc.units import quantities
from specc.units.numerals import refuse_marks
from specc.wording import Invalid, choose, shown

Kind = Literal[
    "emissions",
    "output",
    "input",
    "bought",
    "sold",
    "unserved",
    "drawdown",
    "capacity",
    "energy_capacity",
    "volume",
]
FLOW_KINDS = ("output", "input", "bought", "sold")
"""The sums of energy, each of which can be a share of any other."""
WHOLES = ("demand", "all", "existing")
_WEIGHT = fields.plain("a weight", -1e9, 1e9, whole=False)
_NAMES = fields.one_or_more(Read(fields.read_name, {"type": ["string", "number"]}))


def _amount(value: object, _: object) -> object:
    """Its unit depends on the other keys, and is judged with them."""
    refuse_marks(value)
    if not quantities.split_quantity(value):
        raise Invalid(
            f"{shown(value)} is not an amount", "write one like `77.5 Mt/year`, `20 GW` or `80%`"
        )
    return value


def _weighted(value: object, _: object) -> dict[str, Any]:
    if isinstance(value, dict) and value:
        return {
            fields.read_name(name): _WEIGHT.function(weight, None) for name, weight in value.items()
        }
    return dict.fromkeys(_NAMES.function(value, None), 1.0)  # type: ignore[call-overload, no-any-return]


@dataclass(frozen=True)
class OtherSum:
    """A whole like `{input: [electrolyser]}`."""

    kind: str
    technologies: dict[str, float] | None
    """None stands for all that fit."""


def _other_sum(value: dict[object, object]) -> OtherSum:
    (kind, technologies), *others = value.items()
    if others:
        advice = "write one, like `{input: [electrolyser]}`"
        raise Invalid("a whole is one kind of sum, or else technologies with weights", advice)
    if kind not in get_args(Kind):
        advice = choose(str(kind), FLOW_KINDS) + " (or give a technology a number as its weight)"
        raise Invalid(f"{shown(kind)} is not a kind of sum", advice)
    return OtherSum(str(kind), None if technologies == "all" else _weighted(technologies, None))


def _names_technologies(kind: object, value: object) -> bool:
    """A technology may be called `input`, but then its value is a weight."""
    is_name = isinstance(value, str) and value[:1].isalpha() and kind in get_args(Kind)
    return is_name or isinstance(value, list | dict)


def _whole(value: object, _: object) -> object:
    if isinstance(value, dict) and any(_names_technologies(*item) for item in value.items()):
        return _other_sum(value)
    if isinstance(value, list | dict):
        return _weighted(value, None)
    if value not in WHOLES:
        raise Invalid(
            f"{shown(value)} is not a whole", choose(str(value), WHOLES) + " (or list technologies)"
        )
    return value


_WEIGHTED = {
    "anyOf": [*_NAMES.schema["anyOf"], {"type": "object", "additionalProperties": _WEIGHT.schema}]
}
Amount = Annotated[object, Read(_amount, {"type": ["string", "number"]})]
Weighted = Annotated[dict[str, float], Read(_weighted, _WEIGHTED)]
_OTHER_SUM = {
    "type": "object",
    "propertyNames": {"enum": list(get_args(Kind))},
    "additionalProperties": _WEIGHTED,
    "maxProperties": 1,
}
Whole = Annotated[
    str | dict[str, float] | OtherSum, Read(_whole, {"anyOf": [*_WEIGHTED["anyOf"], _OTHER_SUM]})
]
Per = Annotated[Literal["hour", "day", "month"], fields.one_of("hour", "day", "month")]


class Limit(Section):
    """Bounds on a sum over technologies and nodes. A yearly sum keeps them in each scenario."""

    sum: Annotated[Kind, fields.one_of(*get_args(Kind))] = key(
        "`emissions` (the default), `output`, `input`, `bought`, `sold`, `unserved`, `drawdown`, "
        "`capacity`, `energy_capacity` or `volume`.",
        "emissions",
    )
    max: Amount = key("The most, like `77.5 Mt/year`; with `of`, a share.")
    min: Amount = key("The least, like `20 GW`; with `of`, a share.")
    budget: Amount = key(
        "With `periods`: the most over all years of the pathway, like `3 Gt`, as a mean over the "
        "scenarios."
    )
    max_build_rate: Amount = key(
        "With `periods`, for a sum of capacities: the most that is built for each year of a "
        "period, like `10 GW/year`."
    )
    periods: pathway.Years | None = key(
        "The first years of the periods in which `min` and `max` hold. Default: all periods."
    )
    of: Whole | None = key(
        "What the share is of: `demand`, `all`, `existing`, a list of technologies, "
        "or another kind of sum, like `{input: [electrolyser]}`."
    )
    per: Per | None = key(
        "`hour`, `day` or `month`: the share holds in each such part of the local calendar."
    )
    technologies: Weighted | None = key(
        "Those that count: a list, or name → weight. Default: all that fit."
    )
    nodes: fields.Names | None = key(
        "Only at these nodes, and on edges that touch them. Default: everywhere."
    )
    carrier: Name | None = key(
        "The carrier that is summed. It can be left out where only one is possible."
    )
    plus_drawdown: Weighted | None = key(
        "For `emissions` or `output`: the stores whose drawdown also counts. "
        "A list, or name → weight. For `emissions`, a weight is in t/MWh."
    )
    pollutant: Name | None = key("For `emissions`. Default: the limit's name.")


class Risk(Section):
    """operating cost = (1 − weight) × its mean + weight × its mean in the dearest `tail` of the scenarios (CVaR)"""  # noqa: E501

    weight: fields.Fraction = Field(description="From 0, which is neutral to risk, to 100%.")
    tail: fields.Efficiency = Field(
        description="The probability of the dearest scenarios that count, like `10%`."
    )
