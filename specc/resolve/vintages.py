"""The sizing keys of a pathway: what was built in which year, and what may be built in a period."""

from __future__ import annotations

import math
from dataclasses import dataclass

from specc.ir.sizing import is_alive
from specc.resolve.context import Context
from specc.spec.technologies import EnergySizing, PowerSizing
from specc.spec.tree import Entry

_KEYS = ("built", "max_build_rate", "buildable_from", "buildable_until")
_NEED_A_CAPEX = _KEYS[1:]


@dataclass(frozen=True)
class VintageKeys:
    """Those keys of one capacity, in the period that is being resolved."""

    context: Context
    keys: PowerSizing | EnergySizing
    entry: Entry
    carrier: str | None

    def check(self, grows: bool) -> None:
        error, entry = self.context.faults.error, self.entry
        for key in (key for key in _KEYS if entry[key].usable):
            if not self.context.root["periods"].stated:
                advice = "add `periods`, like `{2030: 10 years}`; or give what exists as `existing`"
                error(
                    entry[key], f"`{key}` is for a pathway, and the spec has no `periods`", advice
                )
            elif key in _NEED_A_CAPEX and not grows:
                message = f"`{key}` is for new capacity, and there is no `capex`"
                error(entry[key], message, "give one, or remove it")
        if entry["built"].usable and not entry["lifetime"].stated:
            advice = "add one, like `lifetime: 40 years`; what is `existing` never retires"
            error(entry["built"], "`built` needs a `lifetime`, after which it retires", advice)
        if (self.keys.buildable_from or 0) > (self.keys.buildable_until or math.inf):
            message = "`buildable_from` is after `buildable_until`"
            error(entry["buildable_from"], message, "swap them")

    def surviving(self) -> tuple[tuple[int, float], ...]:
        """The years and sizes of those plants in `built` that are there in the period."""
        if self.keys is None or not self.keys.built:
            return ()
        year, lifetime = self._period[0], self.keys.lifetime or math.inf
        return tuple(
            (int(built), self.context.amount(amount, self.entry["built"][built], self.carrier))
            for built, amount in self.keys.built.items()
            if is_alive(int(built), lifetime, year)
        )

    def most_built(self) -> float:
        """The most that may be built in the period."""
        keys, (year, length) = self.keys, self._period
        if not (keys.buildable_from or year) <= year <= (keys.buildable_until or year):
            return 0.0
        if keys.max_build_rate is None:
            return math.inf
        rate = self.context.amount(keys.max_build_rate, self.entry["max_build_rate"], self.carrier)
        return length * rate

    @property
    def _period(self) -> tuple[int, int]:
        """Its first year and its length. Each period is resolved as a spec that has only that."""
        year, length = next(iter(self.context.spec.periods.items()), ("0", 1))
        return int(year), length
