"""specc verify"""

from typing import Annotated

import typer

from specc.cli.common import Exit, Overrides, Seed, Spec, load
from specc.cli.terminal import ProgressLine
from specc.errors import printable
from specc.figures import count


def verify(
    spec: Spec,
    trials: Annotated[int, typer.Option(min=1, metavar="N", help="How many excerpts and partitions to try.")] = 20,
    steps: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="The length of an excerpt.  [default: up to a week]")
    ] = None,
    seed: Seed = 0,
    overrides: Overrides = None,
) -> None:
    """Test the argument for the lower bound on this spec, over random partitions."""
    from specc.backends.interface import RunControl
    from specc.studies.verify import search

    system = load(spec, overrides)
    with ProgressLine() as progress:
        verdicts = search.verify(system, trials, steps, seed, RunControl(report=progress))
    for verdict in verdicts:
        if verdict.counterexample:
            print(f"FAILS  {verdict.statement}")
            print("\n".join(f"         {printable(line)}" for line in verdict.counterexample.splitlines()))
        elif verdict.held:
            print(f"holds  {verdict.statement} ({count(verdict.held, 'trial')})")
        else:
            print(f"  -    {verdict.statement} (no trial met the premise)")
    if any(verdict.counterexample for verdict in verdicts):
        print("This is a fault in specc, not in the spec. Until it is mended, solve with --partition full.")
        raise typer.Exit(Exit.FAILED)
