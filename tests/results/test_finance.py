"""The business case. Expected figures are worked out by hand, or summed year by year in the test."""

from threading import Event

import pytest

import specc
from specc.loading import system_from_mapping
from tests.support.finance import assert_sound, with_random_finance
from tests.support.oracle import reference_cost
from tests.support.random_specs import random_spec
from tests.support.small import built, generator, mw, spec, store, write

near = lambda value: pytest.approx(value, rel=1e-5, abs=0.05)  # noqa: E731
GRID = {"kind": "market", "carrier": "power", "existing": "unlimited", "buy_price": "100 EUR/MWh"}
SAVED = 438_000
"""What a MW of the plant saves in a year: 4,380 MWh at 100 EUR."""


def site(years=4, plant=(), grid=(), finance=(), own=None, **top):
    """A demand of 1 MW, and room for 1 MW of a plant that is half available and costs a million."""
    plant = {"capex": "1000 EUR/kW", "lifetime": "4 years", "max_capacity": "1 MW", "availability": 0.5} | dict(plant)
    terms = {"project_life": f"{years} years", "technologies": {"plant": own or {}}} | dict(finance)
    technologies = {"grid": GRID | dict(grid), "plant": generator(**plant)}
    return spec(technologies, mw(1, 1), **({"discount_rate": "10%", "finance": terms} | top))


def solved(mapping, **options):
    result = specc.solve(system_from_mapping(mapping), gap=1e-8, **options)
    assert_sound(result)
    return result


def present(*flows):
    return sum(flow / 1.1**year for year, flow in enumerate(flows))


def notes(result):
    return " ".join(result.finance["notes"])


def test_a_plain_case(tmp_path):
    solved(site()).write(tmp_path / "out")
    case = specc.read_result(tmp_path / "out").finance
    assert (case["investment"], case["bill_before"], case["bill_after"]) == near((1e6, 876_000, SAVED))
    assert case["npv"] == near(present(-1e6, *[SAVED] * 4))
    assert sum(SAVED / (1 + case["irr"]) ** year for year in range(1, 5)) == near(1e6)
    assert case["payback_years"] == pytest.approx(1e6 / SAVED)
    assert sum(row["value"] for row in case["baseline_bill"]) == near(876_000)
    assert (case["notes"], case["adjustments"]) == ([], {})


def test_replacement_and_salvage():
    result = solved(site(years=6, plant={"lifetime": "4.5 years"}))
    assert list(result.cash_flow.replacement) == near([0, 0, 0, 0, 0, -1e6, 0])
    assert result.finance["npv"] == near(present(-1e6, *[SAVED] * 6) - 1e6 / 1.1**4.5 + 1e6 * 2 / 3 / 1.1**6)


@pytest.mark.parametrize(("capex", "capacity"), [(1290, 1), (1300, 0)])
def test_the_design_has_the_highest_npv_where_the_plain_annuity_would_differ(capex, capacity):
    # Over 2 of its 4 years, a MW saves 760,165, and half of its capex comes back: it pays up to 1,295 EUR/kW.
    # By the plain annuity it would pay up to 1,388 EUR/kW.
    result = solved(site(years=2, plant={"capex": f"{capex} EUR/kW"}))
    assert built(result, "plant") == pytest.approx(capacity, abs=1e-4)
    assert ("invests in nothing" in notes(result)) == (not capacity)


def test_escalation_leaves_the_bills_at_stated_prices():
    tariff = {"demand_charges": [{"price": "1 EUR/kW/month"}], "fixed_charge": "10 EUR/month"}
    stated = solved(site(grid=tariff))
    terms = {"escalation": "2%", "technologies": {"grid": {"escalation": "5 %/year"}}}
    result = solved(site(plant={"fixed_om": "10 EUR/kW/year"}, grid=tariff, finance=terms))
    saved = stated.finance["bill_before"] - stated.finance["bill_after"]
    assert saved > SAVED
    assert result.finance["npv"] == near(present(-1e6, *(saved * 1.05**k - 10_000 * 1.02**k for k in range(4))))
    assert list(result.bill.billed) == near(list(stated.bill.billed))
    assert result.finance["bill_before"] == near(stated.finance["bill_before"])


def test_degradation_with_escalation_and_a_replacement():
    result = solved(site(years=8, own={"degradation": "2%"}, finance={"escalation": "3%"}))
    savings = [SAVED * 0.98 ** (k % 4) * 1.03**k for k in range(8)]
    assert list(result.cash_flow.bill[1:]) == near(savings)
    assert result.finance["bill_after"] == near(SAVED)
    assert result.finance["npv"] == near(present(-1e6, *savings) - 1e6 / 1.1**4)


@pytest.mark.parametrize("grant", ["40%", "600 EUR/kW"])
def test_a_grant_makes_a_plant_pay(grant):
    assert built(solved(site(plant={"capex": "1500 EUR/kW"})), "plant") < 1e-4
    case = solved(site(plant={"capex": "1500 EUR/kW"}, own={"grant": grant})).finance
    assert (case["investment"], case["grant"], case["npv"]) == near((1.5e6, 6e5, present(-9e5, *[SAVED] * 4)))


def test_no_salvage_is_earned_on_a_grant():
    assert list(solved(site(years=2, own={"grant": "40%"})).cash_flow.salvage) == near([0, 0, 300_000])


@pytest.mark.parametrize(("stated", "paid"), [(2e5, 2e5), (3e6, 1e6)])
def test_a_lump_sum_is_outside_the_cost(stated, paid):
    result = solved(site(own={"grant": f"{stated} EUR"}))
    assert result.finance["npv"] == near(present(paid - 1e6, *[SAVED] * 4))
    assert result.finance["adjustments"] == near({"lump_sum": paid})
    assert ("less than its grant" in notes(result)) == (paid < stated)


def test_a_technology_s_own_rate_is_a_cost_of_financing():
    result = solved(site(plant={"discount_rate": "20%"}))
    assert result.cash_flow.financing[1] == near(-1e6 * (0.2 / (1 - 1.2**-4) - 0.1 / (1 - 1.1**-4)))


def test_a_worn_part_is_replaced_when_it_is_worn_out():
    # At 4,380 full-load hours a year it lasts 3 years, so a third of the second is used at the end.
    worn = {"running_life": "13140 h", "replacement_cost": "90 EUR/kW"}
    result = solved(site(plant=worn, finance={"escalation": "0.0001%"}))
    assert list(result.cash_flow.replacement) == near([0, 0, 0, -90_000, 0])
    assert result.cash_flow.salvage[4] == near(-30_000)
    assert result.finance["adjustments"] == near({"wear": present(0, 30_000, 30_000, -60_000)})
    assert "worn part" in notes(result)


def test_cash_flows_are_expected_values_under_risk():
    dear = {"technologies": {"grid": {"buy_price": "200 EUR/MWh"}}}
    scenarios = {"named": {"usual": {}, "dear": dear}}
    result = solved(site(scenarios=scenarios, risk={"weight": "100%", "tail": "50%"}))
    assert result.finance["npv"] == near(present(-1e6, *[1.5 * SAVED] * 4))
    assert result.finance["adjustments"] == near({"risk": present(0, *[-0.5 * SAVED] * 4)})


def test_the_baseline_builds_no_minimum_and_no_whole_unit():
    mapping = site(plant={"capex": "2000 EUR/kW", "min_capacity": "1 MW", "unit_size": "0.5 MW"})
    result = solved(mapping | {"limits": {"some": {"sum": "capacity", "technologies": ["plant"], "min": "1 MW"}}})
    assert result.finance["npv"] == near(present(-2e6, *[SAVED] * 4))
    assert notes(result) == "The investment is not paid back within the project's life."


def test_the_baseline_keeps_a_store_as_it_stands():
    battery = store(duration="2 h", power={"existing": "1 MW"})
    battery["energy"] = {"existing": "0.25 MWh", "capex": "1 EUR/kWh", "lifetime": "4 years"}
    mapping = site(grid={"buy_price": {"values": [0, 100], "unit": "EUR/MWh"}})
    mapping["technologies"]["battery"] = battery
    mapping["nodes"]["A"]["technologies"].append("battery")
    assert solved(mapping).finance["bill_before"] == near(0.75 * SAVED)


def test_a_cap_that_the_baseline_cannot_meet_is_lifted():
    result = solved(site(grid={"emissions": {"co2": "1 t/MWh"}}, limits={"co2": {"max": "5000 t/year"}}))
    assert result.finance["bill_before"] == near(876_000)
    assert "The baseline runs without them" in notes(result)


@pytest.mark.parametrize(
    ("cap", "lifted"), [("9000 t/year", "the `reserves`"), ("6000 t/year", "the `limits` and `reserves`")]
)
def test_a_reserve_that_the_baseline_cannot_hold_is_lifted(cap, lifted):
    """The plant holds back 0.1 of its 0.5 MW, so 0.6 MW are bought."""
    reserves = {"spare": {"carrier": "power", "demand": "10%", "providers": ["plant"]}}
    result = solved(site(grid={"emissions": {"co2": "1 t/MWh"}}, limits={"co2": {"max": cap}}, reserves=reserves))
    assert [result.finance["bill_before"], result.finance["bill_after"]] == near([876_000, 0.6 * 876_000])
    assert f"{lifted} cannot all be met" in notes(result)


def test_a_baseline_that_falls_short():
    result = solved(site(grid={"existing": "0.5 MW"}))
    assert (result.finance["npv"], result.finance["investment"]) == (None, near(1e6))
    assert "cannot meet the demand" in notes(result)
    assert result.cash_flow.empty

    result = solved(site(grid={"existing": "0.5 MW"}, carriers={"power": {"unserved_cost": "200 EUR/MWh"}}))
    assert result.cash_flow.unserved[1] == near(2 * SAVED)
    assert "leaves demand unserved, at 876,000 EUR" in notes(result)


def test_a_run_with_no_checked_design_has_no_business_case():
    system = system_from_mapping(site())
    assert specc.solve(system, refine="none", partition="2 h").finance is None


def test_a_stop_during_the_first_year_keeps_the_npv():
    mapping = site(own={"degradation": "2%"})
    stop = Event()

    def progress(update):
        if "first year" in update.message:
            stop.set()

    result = specc.solve(system_from_mapping(mapping), gap=1e-8, stop=stop, progress=progress)
    assert result.finance["npv"] == near(present(-1e6, *(SAVED * 0.98**k for k in range(4))))
    assert "first year was stopped" in notes(result)


def test_a_model_in_cvxpy_has_its_business_case():
    result = specc.to_cvxpy(system_from_mapping(site())).solve()
    assert result.finance["npv"] == near(present(-1e6, *[SAVED] * 4))


@pytest.mark.parametrize(
    ("mapping", "words"),
    [
        (site(finance={"project_life": None}), "project_life"),
        (site(finance={"escalation": 2}), "write `2%`"),
        (site(finance={"technologies": {"plnat": {}}}), "did you mean `plant`"),
        (site(finance={"technologies": {"grid": {"degradation": "1%"}}}), "yield of a generator"),
        (site(finance={"technologies": {"grid": {"grant": "1%"}}}), "`grid` has none"),
        (site(own={"grant": "100 EUR/kWh"}), "none for its energy"),
        (site(own={"grant": "1001 EUR/kW"}), "more than the `capex`"),
        (site(own={"grant": "5 kW"}), "is not a grant"),
        (site(own={"grant": 5000}), "a lump sum like `50000 EUR`"),
        (site(plant={"lifetime": "4 h"}), "over 100 times a year"),
        (site(plant={"capex": 0}, discount_rate=None), "needs a `discount_rate`"),
    ],
)
def test_faults(mapping, words):
    with pytest.raises(specc.InputError, match=words):
        system_from_mapping(mapping)


def test_commands(cli, tmp_path):
    path = write(tmp_path, site())
    words = lambda run: " ".join((run.out + run.err).split())  # noqa: E731
    assert "NPV 388,401 EUR IRR 26.9% payback 2.28 years" in words(cli("solve", path, "-o", "a"))
    cli("solve", path, "-o", "b", "--set", "finance=null")
    assert "NPV, EUR 388,401 IRR 26.9% payback, years 2.28" in words(cli("compare", "a", "b"))
    swept = cli("sweep", path, "--vary", "finance.technologies.plant.grant=0%,10%", "-o", "c")
    assert "388,401 26.9% 2.28" in words(swept)
    assert "488,401" in words(swept)
    assert "`finance`" in words(cli("validate", path, "--design", "a", "-o", "d"))
    for command in ("simulate", "size"):
        run = cli(command, path)
        assert run.status
        assert "`finance` is for `specc solve`" in run.err


@pytest.mark.parametrize("seed", range(8))
def test_random_terms_keep_the_identity(seed):
    mapping = with_random_finance(seed, random_spec(seed, steps=6, backstop=True))
    result = solved(mapping, partition=[0, 3] if seed % 2 else "full")
    assert result.cost == pytest.approx(reference_cost(system_from_mapping(mapping)), rel=1e-5)


def test_the_reference_factory(shared):
    result = specc.solve(shared / "cases/planned/factory.yaml", gap=1e-7)
    case = result.finance
    assert (result.cost, case["bill_before"]) == pytest.approx((343_647.32, 567_277.66), abs=0.05)
    money = case["bill_after"], case["investment"], case["npv"]
    assert money == pytest.approx((187_403, 1_540_835, 2_369_143), rel=1e-5)
    assert (round(case["irr"], 4), round(case["payback_years"], 3)) == (0.2361, 4.175)
