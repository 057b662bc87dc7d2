"""specc compile"""

from pathlib import Path
from typing import Annotated

import typer

import specc
from specc.cli.common import Linearise, Overrides, Spec, load, say


def compile_spec(
    spec: Spec,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="An .mps or .lp file.")],
    partition: Annotated[
        str, typer.Option(metavar="STEPS", help="full, a duration like 24h, or auto to fit one to the data.")
    ] = "full",
    overrides: Overrides = None,
    linearise: Linearise = False,
) -> None:
    """Write the LP for another solver. Its optimum is the cost per year; on a partition, a lower bound on it."""
    specc.write_lp(load(spec, overrides, linearise), output, partition=partition)
    say(f"Wrote {output}")
