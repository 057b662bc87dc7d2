"""Expected values are worked out by hand."""

import copy
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import specc
from specc.ir.excerpt import joined
from specc.ir.partition import Partition
from specc.ir.timeline import Period, Scenario, Timeline
from tests.support.small import built, generator, mw, store, system, yearly

START = np.datetime64("2030-01-01T00:00:00")
TWO = (Scenario("a", 0.25, START), Scenario("b", 0.75, START))
SERIES = np.array([[1.0, 2, 4], [3, 6, 9]])
PARTITIONS = [Partition([0, 1], 3), Partition([0], 3)]


def test_each_scenario_has_its_own_partition():
    timeline = Timeline(TWO, np.broadcast_to(1.0, 3)).partitioned(PARTITIONS)
    assert timeline.mean(SERIES).tolist() == [1, 3, 6]
    assert timeline.minimum(SERIES).tolist() == [1, 2, 3]


def test_means_count_each_step_by_its_duration():
    timeline = Timeline(TWO, np.array([1.0, 1, 3])).partitioned(PARTITIONS)
    assert timeline.interval_hours.tolist() == [1, 4, 5]
    assert timeline.mean(SERIES) == approx([1, (2 + 12) / 4, (3 + 6 + 27) / 5])
    assert timeline.start_of(1, 2) == np.datetime64("2030-01-01T02:00:00")


def test_weights_are_apart_from_durations():
    timeline = Timeline(TWO, np.array([1.0, 1, 3]), yearly_hours=100, relative_weights=np.array([7.0, 2, 1]))
    assert timeline.per_year(SERIES) == approx([70 + 40 + 40, 210 + 120 + 90])
    assert timeline.expected_per_year(SERIES) == approx(0.25 * 150 + 0.75 * 420)
    assert timeline.excerpt([1], 1, 2).per_year(SERIES[1:, 1:]) == approx([100 * (2 * 6 + 9) / 3])


@pytest.mark.parametrize(
    "fields",
    [
        {"durations": np.array([1.0, 0, 1])},
        {"relative_weights": np.ones(2)},
        {"scenarios": (Scenario("a", 1.0, START, period=1),)},
        {"grouping": (Partition([0], 3),)},
    ],
)
def test_a_timeline_that_makes_no_sense_is_refused(fields):
    with pytest.raises(ValueError):
        replace(Timeline(TWO, np.ones(3)), **fields)


def test_a_store_fills_by_duration_and_costs_count_by_weight():
    """3 MW for 2 h are charged in the 1 h before. That hour stands for a quarter of the year."""
    plant = generator(existing="10 MW", availability={"values": [1, 0]}, variable_cost="5 EUR/MWh")
    even = system({"plant": plant, "tank": store(energy=yearly(100, "MWh"))}, mw(0, 3))
    timeline = replace(even.timeline, durations=np.array([1.0, 2]), relative_weights=np.array([1.0, 3]))
    result = specc.solve(replace(even, timeline=timeline), gap=1e-7)
    assert built(result, "tank", "energy") == approx(6)
    assert result.cost == approx(6 * 100 + 6 * 5 * 8760 / 4)


def test_periods_count_by_their_weights():
    early, late = (system({"plant": generator(**yearly(10), variable_cost="1 EUR/MWh")}, mw(d)) for d in (1, 5))
    both = joined([early, late], [1, 1])
    scenarios = (Scenario("2030", 1.0, START, period=0), Scenario("2040", 1.0, START, period=1))
    timeline = replace(both.timeline, scenarios=scenarios, periods=(Period(2030, 3.0), Period(2040, 1.0)))
    result = specc.solve(replace(both, timeline=timeline), gap=1e-7)
    assert result.cost == approx(5 * 10 + 8760 * (0.75 * 1 + 0.25 * 5))


def test_a_copy_knows_whether_its_steps_are_equal():
    scenarios = (Scenario("base", 1.0, np.datetime64("2030-01-01")),)
    assert copy.deepcopy(Timeline(scenarios, np.broadcast_to(2.0, 3))).has_equal_steps
    assert copy.deepcopy(Timeline(scenarios, np.array([2.0, 1.0]))).durations.tolist() == [2, 1]
