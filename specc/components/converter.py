"""Converters.

    each output and each extra input = ratio × input
    0 ≤ rating × input ≤ availability × capacity

The rating is the ratio of the carrier `rated_on`, or 1 if that is the input. Where the rating
varies in time, the column is `rated`, the rated flow itself, and all ratios are to that.

A two-way converter also has `reverse`, which takes the output's carrier and gives ratio × as much
of the input's. Each way, the flow of `rated_on` is within the capacity and pays the variable cost.

With commitment and a `no_load_input`, the variable `input` is the load: what it would take at its
efficiency at full load. What it really takes of that carrier lies on a straight line:

    (1 − no_load) × input + no_load × on / rating

Where a ratio varies within an interval, its flow depends on when the converter ran.
A column `extra` encloses that:

    flow = least ratio × column + extra
    0 ≤ extra ≤ (greatest − least ratio) × column
        extra ≤ mean of ((ratio − least ratio) × availability) × capacity
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Literal, Self

import numpy as np
from pydantic import Field

from specc.arrays import Floats, Values
from specc.components.base import Technology
from specc.ir.component import Balance, Flow, Purpose, Running, ServiceLife, Variable
from specc.lp.builder import Builder, Capacity, Substitution
from specc.lp.commitment import lower_commitment
from specc.lp.operation import lower_operation
from specc.lp.program import Label, Term
from specc.resolve.commitment import commitment_of
from specc.resolve.ratios import flow_ratios
from specc.resolve.site import Site
from specc.resolve.wear import priced_wear, with_wear
from specc.spec import fields, series
from specc.spec.fields import Name, Share
from specc.spec.placement import at_key
from specc.spec.section import key
from specc.spec.technologies import FREE, EngineKeys
from specc.wording import choose

_SMALLEST_RATING = 1e-9
"""Flows are divided by the rating, so it must stay clear of 0."""


class ConverterKeys(EngineKeys):
    """Turns one carrier into others."""

    carrier_keys = ("input", "rated_on", "outputs", "extra_inputs")

    kind: Literal["converter"] = Field(description="Turns one carrier into others.")
    input: Name | None = key("The carrier that it takes.")
    outputs: dict[Name, series.ConverterYield] = key(
        "Carrier → energy given per unit of the input: a series, or like `55 kWh/kg`.", {}
    )
    extra_inputs: dict[Name, series.ConverterYield] = key(
        "Carrier → energy also taken per unit of the input: a series, or like `2 kWh/kg`.", {}
    )
    rated_on: Name | None = key(
        "The carrier whose flow capacity and costs refer to. Default: the input."
    )
    variable_cost: series.Price = key("The cost of a unit of the rated flow: a series.", FREE)
    two_way: fields.Switch = key(
        "Whether it also runs from its one output to its input, at the same ratio.", False
    )
    no_load_input: fields.IdleUse | None = key(
        "What it takes when idling: a share of its input at full load, or like `0.08 l/h/kW`. "
        "A plan needs `commitment` for it."
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class Converter(Technology):
    """Its `carrier` is the one that it is rated on. No carrier is among its flows twice."""

    kind = "converter"
    purpose = Purpose.CONVERSION
    keys = ConverterKeys

    input: str
    outputs: Mapping[str, Values]
    """MWh of each carrier per MWh of input: 0 or more, and above 0 for the rated carrier."""
    extra_inputs: Mapping[str, Values] = field(default_factory=dict)
    variable_cost: Floats
    """A series, per MWh of the rated carrier. It includes the price of its wear."""
    two_way: bool = False
    """If so, it has one output, with a constant ratio of at most 1."""
    running: Running | None = None

    @classmethod
    def resolve(cls, keys: ConverterKeys, site: Site) -> Self:
        taken = site.carrier("input")
        rated_on = _rated_carrier(keys, site)
        outputs, extra_inputs = flow_ratios(site, taken, keys.outputs, keys.extra_inputs)
        _check_ratios(outputs, "outputs", rated_on, site)
        _check_ratios(extra_inputs, "extra_inputs", rated_on, site)
        _check_flows(keys, outputs, site)
        no_load = _no_load_share(keys, float(np.max(outputs.get(rated_on, 1.0))), site)
        common = site.dispatched_fields(rated_on, two_way=keys.two_way)
        wear = priced_wear(site, rated_on, "power", common["power"], "running_life")
        return cls(
            **common,
            wear=wear,
            variable_cost=with_wear(site.price("variable_cost", rated_on), wear),
            input=taken,
            outputs=outputs,
            extra_inputs=extra_inputs,
            two_way=keys.two_way,
            running=site.running(keys, rated_on, no_load),
            commitment=commitment_of(site, keys, rated_on, common["power"], no_load),
        )

    @property
    def rating(self) -> Values:
        """MW of the rated carrier per MW of input."""
        return 1.0 if self.carrier == self.input else self.outputs[self.carrier]

    @property
    def reverse_rating(self) -> float:
        """MW of the rated carrier per MW of `reverse`."""
        (ratio,) = self.outputs.values()
        return float(ratio / self.rating)

    @property
    def _no_load(self) -> float:
        return self.commitment.no_load if self.commitment else 0.0

    def further_prices(self) -> dict[str, Floats]:
        """A cost on the input is also paid on what idling takes. Wear goes by the load alone."""
        if not self._no_load or self.carrier != self.input or not self.variable_cost.any():
            return {}
        return {"on": self._no_load * (self.variable_cost - (self.wear.price if self.wear else 0))}

    def variables(self) -> list[Variable]:
        idle_price = self.further_prices().get("on")
        price = self.variable_cost if idle_price is None else self.variable_cost - idle_price
        variables = [Variable("input", price, self.rating)]
        if self.two_way:
            variables.append(Variable("reverse", self.variable_cost, self.reverse_rating))
        return variables

    def flows(self) -> list[Flow]:
        node = self.location
        taken = {self.input: 1 - self._no_load, **self.extra_inputs}
        flows = [Flow("input", carrier, node, -ratio) for carrier, ratio in taken.items()]
        flows += [Flow("input", carrier, node, ratio) for carrier, ratio in self.outputs.items()]
        if self._no_load:
            flows.append(Flow("on", self.input, node, -self._no_load / self.rating))
        if self.two_way:
            ((output, ratio),) = self.outputs.items()
            flows += [Flow("reverse", output, node, -1.0), Flow("reverse", self.input, node, ratio)]
        return flows

    def yields(self) -> Mapping[str, Values]:
        return self.outputs

    def opposite_variables(self) -> tuple[str, str] | None:
        return ("input", "reverse") if self.two_way else None

    @property
    def is_source(self) -> bool:
        return False

    def required_inputs(self) -> list[str]:
        return [] if self.two_way else [self.input, *self.extra_inputs]

    def passages(self) -> list[tuple[Balance, Balance]]:
        start = Balance(self.input, self.location)
        forward = [(start, Balance(output, self.location)) for output in self.outputs]
        return forward + [(end, start) for _, end in forward if self.two_way]

    @property
    def can_give_less(self) -> bool:
        """With several outputs, giving less of one would leave the others short."""
        return len(self.outputs) == 1 and super().can_give_less

    def service_life(self) -> ServiceLife | None:
        return self.running.service_life if self.running else None

    def linearised(self) -> Self:
        if self.running is None:
            return self
        running_cost = 0.0 if self.commitment else self.running.cost
        return replace(self, variable_cost=self.variable_cost + running_cost, running=None)

    def substitutions(self) -> list[Substitution]:
        if np.ndim(self.rating):
            return [Substitution("input", "rated", factor=1 / self.rating)]
        return []

    def lower(self, lp: Builder) -> None:
        capacity = lp.add_capacity(self)
        ratios = {self.input: 1 - self._no_load, **self.extra_inputs, **self.outputs}
        if np.ndim(self.rating):
            name, rating = "rated", 1.0
            ratios = {carrier: ratio / self.rating for carrier, ratio in ratios.items()}
            ratios[self.carrier] = 1.0
        else:
            name, rating = "input", float(self.rating)
        flow = lp.add_flow(name, self, capacity, self.main_variable.price, rating)
        flow_capacity = capacity.times(1 / rating)
        lower_operation(lp, self, flow, flow_capacity)

        def enter(family: str, carrier: str, column: int, ratio: Values, most: Capacity) -> None:
            self._enter(lp, carrier, column, lp.timeline.minimum(ratio))
            if isinstance(ratio, np.ndarray) and not lp.timeline.is_full:
                extra = Label(family, (self.technology, self.location, carrier))
                lp.deferred.append(partial(self._add_extra, lp, extra, column, ratio, most))

        for carrier, ratio in ratios.items():
            enter("extra", carrier, flow, ratio, flow_capacity)
        if self.commitment:
            idle_price = self.further_prices().get("on", 0.0)
            on = lower_commitment(lp, self, Term(flow, rating), capacity, idle_price)
            if self._no_load:
                enter("idle_extra", self.input, on, self._no_load / self.rating, capacity)

        if self.two_way:
            ((output, ratio),) = self.outputs.items()
            reverse = lp.add_flow(
                "reverse", self, capacity, self.variable_cost, self.reverse_rating
            )
            lp.supply(output, self.location, reverse, -1.0)
            lp.supply(self.input, self.location, reverse, ratio)

    def _enter(self, lp: Builder, carrier: str, column: int, ratio: Values) -> None:
        if carrier in self.outputs:
            lp.produce(self, carrier, column, ratio)
        else:
            lp.supply(carrier, self.location, column, -ratio)

    def _add_extra(
        self, lp: Builder, name: Label, flow: int, ratio: Floats, capacity: Capacity
    ) -> None:
        """Add the column and the row `extra`, for a ratio that varies within intervals."""
        timeline, carrier = lp.timeline, name.component[-1]
        usable = self.availability if name.family == "extra" else 1.0
        least = np.broadcast_to(timeline.minimum(ratio), len(timeline))
        above_least = ratio - timeline.expand(least).reshape(ratio.shape)
        extra = lp.add_column(name, capacity, timeline.mean(above_least * usable))
        lp.columns[extra] = replace(lp.columns[extra], mean_of=Term(flow, above_least.ravel()))

        spread = -timeline.minimum(-above_least)
        applies = np.where(np.greater(spread, 0), 1.0, 0.0)
        lp.add_row(name, [Term(extra, applies), Term(flow, -spread)], "<=")
        self._enter(lp, carrier, extra, 1.0)


def _rated_carrier(keys: ConverterKeys, site: Site) -> str:
    """The carrier that capacity and costs refer to. It is empty after a fault."""
    if not site.states("rated_on"):
        return keys.input or ""
    carriers = [name for name in (keys.input, *keys.outputs) if name]
    if keys.rated_on and keys.rated_on in carriers:
        return keys.rated_on
    flows_are_known = keys.input and keys.outputs and site.entry["outputs"].sound
    defined = site.context.spec.carriers
    if flows_are_known and all(name in defined for name in (keys.rated_on, *carriers)):
        message = f"`{keys.rated_on}` is neither the input nor an output"
        site.error("rated_on", message, choose("", carriers))
    return ""


def _check_ratios(ratios: Mapping[str, Values], key_name: str, rated_on: str, site: Site) -> None:
    for carrier, ratio in ratios.items():
        entry, lowest = site.entry[key_name][carrier], np.min(ratio)
        if lowest < (_SMALLEST_RATING if carrier == rated_on else 0):
            advice = "a ratio is 0 or more, and above 0 for the carrier of `rated_on`"
            site.error(entry, f"the ratio of `{carrier}` goes down to {lowest:g}", advice)


def _check_flows(keys: ConverterKeys, outputs: Mapping[str, Values], site: Site) -> None:
    entry = site.entry["outputs"]
    if not keys.outputs and entry.sound:
        advice = "give each output's ratio to the input, like `{hydrogen: 0.7}`"
        site.error(entry, f"technology `{site.technology}` needs `outputs`", advice)
    has_more_flows = len(outputs) > 1 or keys.extra_inputs
    varies_or_gains = any(np.ndim(ratio) or ratio > 1 for ratio in outputs.values())
    if keys.two_way and (has_more_flows or varies_or_gains):
        message = (
            "a two-way converter needs one input and one output, with a constant ratio of at most 1"
        )
        site.error("two_way", message, "use a converter for each way")
    if keys.input in keys.outputs:
        message = f"`{keys.input}` is both the input and an output"
        site.error(at_key(entry[keys.input]), message, "give only the net flows")
    for carrier in keys.extra_inputs.keys() & {keys.input, *keys.outputs}:
        message = f"`{carrier}` is the input or an output already"
        site.error(at_key(site.entry["extra_inputs"][carrier]), message, "give only the net flows")


def _no_load_share(keys: ConverterKeys, rating: float, site: Site) -> float:
    """What it takes when idling, as a share of its input at full load."""
    if keys.no_load_input is None:
        return 0.0
    if isinstance(keys.no_load_input, Share):
        return keys.no_load_input.share
    share = site.amount("no_load_input", keys.input) * rating
    if share >= 1:
        message = f"idling would take {share:.0%} of the input at full load"
        site.error("no_load_input", message, "lower it, or check `outputs`")
    return share
