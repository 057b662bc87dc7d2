"""Random terms of a business case, and what must hold for any."""

import numpy as np

from specc.ir.component import Purpose
from specc.loading import system_from_mapping


def with_random_finance(seed, spec):
    rng = np.random.default_rng([seed, 18])
    own = {}
    for component in system_from_mapping(spec).components:
        keys = own.setdefault(component.technology, {})
        if rng.random() < 0.3:
            keys["escalation"] = float(rng.uniform(-0.03, 0.06))
        if rng.random() < 0.4 and any(sizing.capex for sizing in component.capacities().values()):
            keys["grant"] = str(rng.choice(["30%", "100%", f"1000 {spec['currency']}"]))
        if rng.random() < 0.4 and component.purpose is Purpose.GENERATION and not component.power.unlimited:
            keys["degradation"] = float(rng.uniform(0, 0.03))
    finance = {
        "project_life": f"{rng.choice([1, 7, 20, 33])} years",
        "escalation": float(rng.choice([0, 0.02])),
        "technologies": own,
    }
    return {"discount_rate": 0.05} | spec | {"finance": finance}


def assert_sound(result):
    """The cash flows agree with the LP's costs, and the products bear the whole cost."""
    case, products = result.finance, result.levelised
    size = result.costs.value.abs().sum() + abs(case["baseline_cost"] or 0)
    if set(products.basis) == {"demand"}:
        assert abs(products.cost @ products.amount - result.cost) <= 1e-7 * size + 1e-6
    if case["npv"] is None:
        assert case["notes"]
        return
    saving = (case["baseline_cost"] - result.cost) * case["annuity_factor"]
    assert abs(case["npv"] - saving - sum(case["adjustments"].values())) <= 1e-7 * size + 1e-6
    assert abs(case["npv"] - result.cash_flow.present_value.sum()) <= 1e-7 * size + 1e-6
    first_saving = case["bill_before"] - case["bill_after"]
    if case["project_life"] > 1:
        assert abs(result.cash_flow.bill[1] - first_saving) <= 1e-6 * size + 1e-6
    assert (case["irr"] is not None and case["payback_years"] is not None) or case["notes"]
