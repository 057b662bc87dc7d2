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
