"""One mini-grid in specc and in the `microgrids` package, where their models coincide."""

import microgrids

from specc.loading import system_from_mapping


def twins(load_kw, solar, pv=50.0, battery=100.0, diesel=12.0):
    """That package has one bus and no minimum load, and loses a share of the battery's flow either way."""
    loss, idle, slope = 0.05, 0.06, 0.24

    def bought(size, unit, capex, years, **more):
        sizes = dict.fromkeys(("min_capacity", "max_capacity"), f"{size} {unit}")
        return {"capex": f"{capex} USD/{unit}", "lifetime": f"{years} years", **sizes, **more}

    technologies = {
        "pv": {"kind": "generator", "carrier": "ac", "availability": {"values": solar}}
        | bought(pv, "kW", 1200, 18, fixed_om="20 USD/kW/year"),
        "battery": {
            "kind": "store",
            "carrier": "ac",
            "energy": bought(battery, "kWh", 350, 15, fixed_om="10 USD/kWh/year"),
            "power": {"existing": f"{0.2 * battery} kW"},
            "charge_efficiency": 1 - loss,
            "discharge_efficiency": 1 / (1 + loss),
            "min_level": 0.2,
        },
        "diesel": {"kind": "converter", "input": "fuel", "outputs": {"ac": 0.1 / (idle + slope)}, "rated_on": "ac"}
        | bought(diesel, "kW", 400, 1000, running_life="15000 h", running_cost="0.02 USD/kW/h")
        | {"no_load_input": f"{idle} l/h/kW"},
        "fuel": {"kind": "generator", "carrier": "fuel", "existing": "unlimited", "variable_cost": "1.1 USD/l"},
    }
    ours = {
        "specc": 1,
        "currency": "USD",
        "discount_rate": 0.05,
        "carriers": {"ac": {"unserved_cost": 0}, "fuel": {"energy_density": "10 kWh/l"}},
        "technologies": technologies,
        "nodes": {"site": {"demand": {"ac": {"values": load_kw, "unit": "kW"}}, "technologies": list(technologies)}},
        "minigrid": {"project_life": "25 years"},
    }
    theirs = microgrids.Microgrid(
        microgrids.Project(25, 0.05, 1.0),
        load_kw,
        microgrids.DispatchableGenerator(diesel, idle, slope, 1.1, 400.0, 0.02, 15000.0),
        microgrids.Battery(battery, 350.0, 10.0, 15.0, 1e9, 0.2, 0.2, loss, SoC_min=0.2, SoC_ini=0.5),
        {"pv": microgrids.Photovoltaic(pv, solar, 1200.0, 20.0, 18.0, derating_factor=1.0)},
    )
    return system_from_mapping(ours), theirs
