"""specc verify"""

from typing import Annotated

import typer

from specc.cli.common import (
    Exit,
    load,
)
from specc.cli.options import (
    Overrides,
    Seed,
    Spec,
    option,
)
from specc.cli.terminal import ProgressLine
from specc.errors import printable
from specc.figures import count


def verify(
    spec: Spec,
    trials: Annotated[int, option("N", "How many excerpts and partitions to try.", minimum=1)] = 20,
    steps: Annotated[
        int | None,
        option("N", "The length of an excerpt.", shown_default="up to a week", minimum=1),
    ] = None,
    seed: Seed = 0,
    overrides: Overrides = None,
) -> None:
    """Test on your own spec that aggregation gives a true lower bound, over random partitions."""
    from specc.backends.interface import RunControl
    from specc.studies.verify import search

    system = load(spec, overrides)
    with ProgressLine() as progress:
        verdicts = search.verify(system, trials, steps, seed, RunControl(report=progress))
    for verdict in verdicts:
        if verdict.counterexample:
            print(f"FAILS  {verdict.statement}")
            for line in verdict.counterexample.splitlines():
                print(f"         {printable(line)}")
        elif verdict.held:
            print(f"holds  {verdict.statement} ({count(verdict.held, 'trial')})")
        else:
            print(f"  -    {verdict.statement} (no trial met the premise)")
    if any(verdict.counterexample for verdict in verdicts):
        print(
            "This is a fault in specc, not in the spec. "
            "Until it is mended, solve with --partition full."
        )
        raise typer.Exit(Exit.FAILED)
