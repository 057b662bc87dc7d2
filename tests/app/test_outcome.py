from specc.app.outcome import Outcome, size_text


def test_a_minigrids_design_has_its_second_stage_and_its_tank_in_litres():
    """At 10 kWh/l, a tank of 3 MWh holds 300 l."""
    summary = {
        "study": "size",
        "status": "done",
        "currency": "USD",
        "net_present_cost": 1.0,
        "components": [],
        "roles": {"tank": "tank"},
        "litres_per_mwh": 100.0,
        "settings": {"second_stage": {"year": 8}},
        "capacities": [
            {"technology": "pv", "part": "power", "unit": "MW", "value": 0.11, "added": 0.02},
            {"technology": "tank", "part": "energy", "unit": "MWh", "value": 3.0},
        ],
    }
    shown = {name: size_text(size) for name, size in Outcome.of(summary).design.items()}
    assert shown == {"pv": "110 kW", "pv, added in year 8": "20 kW", "tank, energy": "300 l"}
