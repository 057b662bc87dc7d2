"""specc compile"""

from pathlib import Path
from typing import Annotated

import specc
from specc.cli.common import (
    load,
    say,
)
from specc.cli.options import (
    Linearise,
    Overrides,
    Spec,
    option,
    output_option,
)
from specc.output.own_files import check_file


def compile_spec(
    spec: Spec,
    output: Annotated[Path, output_option("FILE", "An .mps or .lp file.")],
    partition: Annotated[
        str, option("STEPS", "full, a duration like 24h, or auto to fit one to the data.")
    ] = "full",
    overrides: Overrides = None,
    linearise: Linearise = False,
) -> None:
    """Write the LP for another solver. Its optimum is the cost per year; on a partition, a lower
    bound on it.
    """
    check_file(output)
    specc.write_lp(load(spec, overrides, linearise), output, partition=partition)
    say(f"Wrote {output}")
