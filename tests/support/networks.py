import re

import specc


def optimum(network):
    """PyPSA's, with all capital costs of what is extendable; None if it finds none."""
    options = {"mip_rel_gap": 1e-9, "output_flag": False}
    _, condition = network.optimize(
        extra_functionality=specc.pypsa_constraints,
        include_objective_constant=False,
        solver_options=options,
        io_api="direct",
    )
    return network.objective if condition == "optimal" else None


def objective(network):
    """PyPSA's `objective`, or None if it finds none. The solution is not written to the network."""
    model = network.optimize.create_model(
        include_objective_constant=True,
        multi_investment_periods=network.has_investment_periods,
        linearized_unit_commitment=network.meta.get("specc", {}).get("relaxed_commitment", False),
    )
    specc.pypsa_constraints(network)
    _, condition = model.solve(solver_name="highs", io_api="direct", output_flag=False, mip_rel_gap=1e-9)
    return model.objective.value if condition == "optimal" else None


def stated_offset(folder):
    """What an imported spec's first lines say that it costs more than PyPSA's `objective`."""
    head = "".join((folder / "spec.yaml").read_text(encoding="utf-8").splitlines()[:2])
    found = re.search(r"The spec's cost is PyPSA's `objective` (plus|minus) ([\d,.]+)", head)
    if not found:
        return 0.0
    return float(found[2].replace(",", "")) * (1 if found[1] == "plus" else -1)
