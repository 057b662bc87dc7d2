"""NPV, IRR and payback of plain cash flows. Each figure is worked out by hand."""

import numpy as np
import pytest

from specc.results.finance.returns import internal_rate_of_return, net_present_value, payback_years


def test_flows_are_discounted_from_their_times():
    assert net_present_value(np.array([-100, 110, 121.0]), 0.1) == pytest.approx(100)
    assert net_present_value(np.array([-100, 220.0]), 0.21, np.array([0, 0.5])) == pytest.approx(100)


@pytest.mark.parametrize(
    ("flows", "rate"),
    [
        ([-100, 0, 121], 0.1),
        ([-100, 50], -0.5),
        ([-1, 100], 99),
        ([-100, 110, -100, 110], 0.1),
        ([-1, *[0.5] * 200], 0.5),
    ],
)
def test_the_rate_of_return(flows, rate):
    assert internal_rate_of_return(np.array(flows, float)) == (pytest.approx(rate, rel=1e-9), None)


@pytest.mark.parametrize(
    ("flows", "reason"),
    [
        ([0, 5, 5], "no money is put in"),
        ([-5, 0, -1], "no money comes back"),
        ([-100, 150, -100], "negative at every discount rate"),
        ([-100, 230, -132], "zero at 10% and 20%"),
    ],
)
def test_no_rate_of_return_comes_with_its_reason(flows, reason):
    rate, note = internal_rate_of_return(np.array(flows, float))
    assert rate is None
    assert reason in note


@pytest.mark.parametrize(
    ("flows", "years", "words"),
    [
        ([-100, 40, 40, 40], 2.5, None),
        ([-100, 50, 50], 2, None),
        ([0, 10], 0, None),
        ([-100, 40, 40], None, "not paid back within"),
        ([-100, 80, 80, -100, 80], 3.5, "after 1.25 years, but the costs of year 3"),
        ([-100, 80, 80, -100, 10], None, "ends before it is paid back for good"),
    ],
)
def test_the_payback_time(flows, years, words):
    found, note = payback_years(np.array(flows, float))
    assert found == pytest.approx(years)
    assert words in note if words else note is None
