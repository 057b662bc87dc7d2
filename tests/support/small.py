"""Specs small enough to solve by hand."""

import json

import specc
from specc.loading import system_from_mapping


def mw(*values):
    return {"values": list(values), "unit": "MW"}


def yearly(euros, unit="MW"):
    """Sizing keys that cost this much a year for each new unit; `spec` has no interest."""
    return {"capex": f"{euros} EUR/{unit}", "lifetime": "1 year"}


def generator(**keys):
    return {"kind": "generator", "carrier": "power", **keys}


def store(**keys):
    return {"kind": "store", "carrier": "power", **keys}


def link(**keys):
    return {"kind": "link", "carrier": "power", **keys}


def spec(technologies, demand=None, **top):
    """One node, `A`, with all the technologies and a demand for power, unless `nodes` says otherwise."""
    nodes = {"A": {"demand": {"power": demand}, "technologies": list(technologies)}}
    base = {"specc": 1, "currency": "EUR", "discount_rate": 0, "carriers": {"power": {}}, "nodes": nodes}
    return base | {"technologies": technologies} | top


def system(*arguments, **top):
    return system_from_mapping(spec(*arguments, **top))


def solved(*arguments, solver="auto", **top):
    return specc.solve(system(*arguments, **top), solver=solver, gap=1e-7)


def write(folder, mapping, name="spec.yaml"):
    path = folder / name
    path.write_text(json.dumps(mapping, indent=1, ensure_ascii=False), encoding="utf-8")
    return path


def built(result, technology, part="power"):
    rows = result.capacities
    return rows[(rows.technology == technology) & (rows.part == part)].value.sum()


def flow(result, technology, variable):
    rows = result.dispatch
    return rows[(rows.technology == technology) & (rows.variable == variable)].value.to_numpy()
