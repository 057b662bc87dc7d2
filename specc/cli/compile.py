"""specc compile"""

from pathlib import Path
from typing import Annotated

import typer

import specc
from specc.cli.common import Overrides, Spec, load, say


def compile_spec(
    spec: Spec,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="An .mps or .lp file.")],
    overrides: Overrides = None,
) -> None:
    """Write the LP for another solver. Its optimum is the cost per year."""
    specc.write_lp(load(spec, overrides), output)
    say(f"Wrote {output}")
