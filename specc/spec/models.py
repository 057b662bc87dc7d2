"""The model of a whole spec: the one source of validation and of the JSON Schema."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from functools import reduce
from typing import Annotated, Any, ClassVar

from pydantic import Field, create_model

from specc.spec import fields, pathway, series
from specc.spec.commitment import CommitmentMode, ReserveKeys
from specc.spec.explore import Explore
from specc.spec.fields import Name
from specc.spec.finance import FinanceKeys
from specc.spec.minigrid import Minigrid
from specc.spec.report_units import ReportUnit
from specc.spec.scenarios import Scenarios
from specc.spec.section import Section, key
from specc.spec.sources import Source
from specc.spec.sums import Limit, Risk
from specc.spec.technologies import EdgeEnds, TechnologyKeys


class Priority(Section):
    """The part of each demand that is shed last."""

    share: fields.Fraction = Field(description="Its share of the demand, like `20%`.")
    unserved_cost: fields.Penalty = Field(description="Its price, at least that of the rest.")


class Carrier(Section):
    """A form of energy that balances at each node."""

    energy_density: fields.EnergyDensity | None = key(
        "Lets it be counted by mass or volume: `33.33 kWh/kg`."
    )
    report_in: ReportUnit | None = key(
        "The unit of its amounts, prices and stores on the terminal and in reports, like `kg` or "
        "`GJ`. Stored files keep MWh."
    )
    unserved_cost: fields.Penalty | None = key(
        "The price of demand not met. Without it, all must be met."
    )
    priority: Priority | None = key("A part of the demand that is dearer to leave unserved.")


class Time(Section):
    """The modelled period."""

    start: fields.Instant | None = key(
        "UTC unless it has an offset. Default: the data's first step."
    )
    timezone: fields.Zone | None = key(
        "The local clock of schedules, billing months, repeated days and reports, like "
        "`Europe/Lisbon`. Default: the offset of `start`, or else UTC."
    )
    length: fields.Hours | None = key("Default: all the data, or a year when scenarios are years.")
    step: fields.Hours = key("The length of a step. Default: `1 h`.", 1.0)
    durations: series.Durations | None = key(
        "In place of `step`: how long each step lasts, as a list or a column."
    )
    weights: series.Weights | None = key(
        "The time in each year that each step stands for, as a list or a column. "
        "Default: in proportion to its duration."
    )
    stands_for: fields.Hours = key(
        "The time in each year that the modelled period stands for. "
        "Default: the sum of `weights`, or else all.",
        8760.0,
    )
    partition: fields.Partition = key(
        "Where solving starts: `auto`, `full`, a duration, or the steps at which intervals start.",
        "auto",
    )


class Coordinates(Section):
    """A place on the map."""

    lat: fields.Latitude = Field(description="Degrees north.")
    lon: fields.Longitude = Field(description="Degrees east.")


class Node(Section):
    """A place where carriers balance."""

    position: Coordinates | None = key("Where it is drawn on a map.")
    gdp: fields.YearlyMoney | None = key(
        "Its gross domestic product, for the time that building takes."
    )
    demand: dict[Name, series.Demand] = key("Carrier → the power that is asked for: a series.", {})
    technologies: dict[Name, dict[str, Any]] = key("A list of names, or name → overrides.", {})


class Table(Section):
    """A file with a row for each node or edge, and a column for each key."""

    file: fields.Text = Field(description="A CSV, Excel or Parquet file, relative to this spec.")


class Tables(Section):
    """Nodes and edges from files, for large grids."""

    nodes: Table | None = key(
        "A row for each node, with a column `name`. The spec's `nodes` merge over them."
    )
    edges: Table | None = key("A row for each edge. They follow the spec's `edges`.")


class Spec(Section):
    """An energy system to plan."""

    kinds: ClassVar[tuple[type[TechnologyKeys], ...]] = ()
    """The kinds of technology that it can have. `spec_model` sets them."""

    specc: fields.Version | None = key(
        "The format's version, 1. Required here or in an extended spec."
    )
    extends: fields.Text | None = key("Another spec, merged under this one.")
    name: fields.Text | None = key("The title of results. Default: the file's name.")
    currency: fields.Currency | None = key(
        "The one money unit. Required here or in an extended spec."
    )
    discount_rate: fields.Proportion | None = key(
        "The yearly rate that turns capex into an annuity."
    )
    finance: FinanceKeys | None = key(
        "Asks for the business case: the NPV, IRR and payback time against building nothing."
    )
    periods: dict[pathway.YearKey, pathway.Length] = key(
        "The investment periods of a pathway: first year → length, like `{2030: 10 years}`.", {}
    )
    period_weights: dict[pathway.YearKey, pathway.Weight] = key(
        "For each period: how many times its yearly cost counts. Default: the sum of its years' "
        "discount factors.",
        {},
    )
    carriers: dict[Name, Carrier] = key("The forms of energy, by name.", {})
    sources: dict[fields.SourceName, Source] = key("The files of time series, by name.", {})
    time: Time = key(
        "When the model starts, how long it runs, and in what steps.", Time.model_construct()
    )
    scenarios: Scenarios = key("Default: one scenario, named `base`.", Scenarios.model_construct())
    technologies: dict[Name, TechnologyKeys] = key(
        "What can be placed at nodes and on edges, by name.", {}
    )
    nodes: dict[Name, Node] = key("The places, by name.", {})
    edges: tuple[EdgeEnds, ...] = key("The links between nodes.", ())
    tables: Tables = key("Files with more nodes and edges.", Tables.model_construct())
    limits: dict[Name, Limit] = key(
        "Bounds on sums, by name. A plain cap on emissions is named by its pollutant.", {}
    )
    emission_prices: dict[Name, fields.EmissionPrice] = key(
        "Pollutant → its price, like `80 EUR/t`.", {}
    )
    commitment: CommitmentMode | None = key(
        "Lets a plan follow minimum loads, starts and minimum times. With `relaxed`, any part of a "
        "plant can be on. With `whole`, it runs in units of its `unit_size`, or else all or none."
    )
    reserves: dict[Name, ReserveKeys] = key("Power that is held back in every step, by name.", {})
    risk: Risk | None = key("Gives the dearest scenarios more weight than their probability.")
    explore: Explore = key("What `specc explore` maps.", Explore.model_construct())
    minigrid: Minigrid = key(
        "How `specc simulate` and `specc size` run.", Minigrid.model_construct()
    )
    linearise: fields.Switch = key(
        "Put linear stand-ins in the place of keys that are not linear.", False
    )

    @classmethod
    def edge_kind(cls) -> type[TechnologyKeys]:
        """The one kind that stands on edges."""
        return _edge_kind(cls.kinds)


def _edge_kind(kinds: Sequence[type[TechnologyKeys]]) -> type[TechnologyKeys]:
    (kind,) = (kind for kind in kinds if kind.edge_keys)
    return kind


def spec_model(kinds: Sequence[type[TechnologyKeys]]) -> type[Spec]:
    """The model of a spec whose technologies are of these kinds."""
    any_kind: Any = Annotated[reduce(operator.or_, kinds), Field(discriminator="kind")]
    edge: Any = _edge_kind(kinds).edge_keys
    model = create_model(
        "Spec",
        __base__=Spec,
        __doc__=Spec.__doc__,
        technologies=(dict[Name, any_kind], Spec.model_fields["technologies"]),
        edges=(tuple[edge, ...], Spec.model_fields["edges"]),
    )
    model.kinds = tuple(kinds)
    return model
