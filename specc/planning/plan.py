"""`specc solve`: from a system to its result."""

from __future__ import annotations

import time
from functools import partial

from specc.backends.interface import Progress, RunControl
from specc.backends.solve import NoOptimum, check_solver
from specc.figures import percent
from specc.ir.system import System
from specc.lp.whole_plants import is_whole, refuse_unbounded_plants, with_relaxed_commitment
from specc.planning.cheapest import cheapest
from specc.planning.diagnose import explain
from specc.planning.memory import MemoryNeed, refuse_if_too_large
from specc.planning.myopic import beside_foresight, refuse_unfit_options
from specc.planning.outcome import Outcome
from specc.planning.start import PartitionChoice
from specc.resolve.loaded import LoadedSystem
from specc.results.result import PlanResult
from specc.results.summary import make_result
from specc.review.rules import review


def plan(
    system: LoadedSystem,
    gap: float,
    partition: PartitionChoice | None,
    refine: str,
    solver: str,
    control: RunControl,
    myopic: bool = False,
) -> PlanResult:
    """Find the cheapest design, to within the relative `gap`.

    A `partition` overrides the spec's first partition of time, and `refine` names the rule that
    refines it. Where there is no optimum, `InfeasibleError` or `UnboundedError` gives the reason.
    A `myopic` plan decides each period of a pathway without knowing the later ones.
    """
    check_solver(solver)
    refuse_unbounded_plants(system)
    began = time.monotonic()
    first_partition = system.settings.partition if partition is None else partition
    control.report(Progress("building the LP"))
    need = MemoryNeed(system, first_partition, refine, solver)
    refuse_if_too_large(need, solves_here=control.cluster is None or control.cluster.is_local)
    solve = partial(cheapest, partition=first_partition, refine=refine, solver=solver)
    appraisal = None
    if system.finance and refine != "none":
        from specc.planning.baseline import Appraisal

        appraisal = Appraisal(system, system.finance, gap, solver, control)
        appraisal.solve_baseline()

    def search(own: System) -> Outcome:
        try:
            return solve(own, gap, control)
        except NoOptimum as verdict:
            relaxed = with_relaxed_commitment(own) if is_whole(own) else own
            raise explain(relaxed, verdict, solver, control) from None

    if myopic:
        refuse_unfit_options(system, partition, refine)
        found, beside = beside_foresight(system, control, search)
    else:
        found, beside = search(system), {}
    partition_name = partition if isinstance(partition, str | None) else "a list"
    business_case = appraisal.fields(found.dispatch) if appraisal and found.dispatch else {}
    run = {
        **business_case,
        **beside,
        "asked_gap": gap,
        "rounds": found.rounds,
        "attempts": found.attempts,
        "settings": {
            "gap": percent(gap, 6),
            "solver": solver,
            "partition": partition_name,
            "refine": refine,
        },
        "seconds": time.monotonic() - began,
        **review(system, found.dispatch),
    }
    answer = found.dispatch or found.relaxed
    return make_result(system, found.status, answer, found.proof, run, control)
