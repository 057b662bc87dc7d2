"""The types of the values that state wear, and what a store takes as it charges."""

from __future__ import annotations

from typing import Annotated

from specc.spec.fields import NOT_NEGATIVE, Read, Share, within
from specc.units import quantities
from specc.units.quantities import Measure, Quantity
from specc.wording import Invalid

_WITH_UNIT = {"type": "string"}


def _replacement(measure: Measure) -> Read:
    def read(value: object, currency: str | None) -> Quantity | Share:
        if isinstance(value, str) and "%" in value:
            return Share(within(value, quantities.RATIO, NOT_NEGATIVE, currency).value)
        try:
            return within(value, measure, NOT_NEGATIVE, currency)
        except Invalid as error:
            advice = f"{error.suggestion}; a share of the capex is written like `30%`"
            raise Invalid(error.message, advice) from None

    return Read(read, {"anyOf": [_WITH_UNIT, {"const": 0}]})


def _charge_input(value: object, currency: str | None) -> Quantity:
    is_per_mass_or_volume = isinstance(value, str) and "/" in value
    measure = quantities.ENERGY_DENSITY if is_per_mass_or_volume else quantities.RATIO
    return within(value, measure, NOT_NEGATIVE, currency)


PowerReplacement = Annotated[Quantity | Share, _replacement(quantities.POWER_CAPEX)]
EnergyReplacement = Annotated[Quantity | Share, _replacement(quantities.ENERGY_CAPEX)]
ChargeInput = Annotated[Quantity, Read(_charge_input, {"anyOf": [{"type": "number"}, _WITH_UNIT]})]
