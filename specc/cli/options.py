"""The arguments and options that several commands share, each declared once."""

from pathlib import Path
from typing import Annotated, Any

import typer

DEFAULT_GAP = "0.1%"


def option(metavar: str, text: str, *, shown_default: str = "", minimum: int | None = None) -> Any:
    """Declare an option that takes a value, and is named after its parameter.

    `shown_default` says in the help what happens when an option that defaults to None is left out.
    """
    if shown_default:
        text += f"  [default: {shown_default}]"
    return typer.Option(metavar=metavar, help=text, min=minimum)


def output_option(metavar: str, text: str) -> Any:
    """Declare `--output`, or `-o`. Commands differ in what they write there."""
    return typer.Option("--output", "-o", metavar=metavar, help=text)


def _checked_templates(folder: Path | None) -> Path | None:
    """Check the templates now, so that a long run does not fail at its end."""
    if folder:
        from specc.report.pages import check_templates

        check_templates(folder)
    return folder


# The spec.
Spec = Annotated[
    Path, typer.Argument(help="A YAML or TOML spec.", metavar="SPEC", show_default=False)
]
Overrides = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help='Change a key: technologies.wind.capex="900 EUR/kW".'
    ),
]
Cases = Annotated[
    Path | None, option("FILE", "A table with a row for each case to run. Run it again to resume.")
]
Myopic = Annotated[
    bool, typer.Option("--myopic", help="Plan each of the periods without knowing the later ones.")
]
Linearise = Annotated[
    bool,
    typer.Option("--linearise", help="Use linear approximations for keys that are not linear."),
]

# The run.
Gap = Annotated[str, option("RATIO", "How close to optimal is close enough.")]
Solver = Annotated[str, option("NAME", "auto, band, highs, piqp, or any that cvxpy has installed.")]
Workers = Annotated[
    int | None,
    option("N", "Local processes, through Dask.", shown_default="one thread per core", minimum=1),
]
Scheduler = Annotated[
    str | None, option("ADDRESS", "A Dask cluster's address, or its scheduler file.")
]

_SEED_HELP = "The same seed gives the same result."
Seed = Annotated[int, option("N", _SEED_HELP, minimum=0)]
SeedOverride = Annotated[int | None, option("N", _SEED_HELP, shown_default="0")]
"""A seed that overrides the spec's."""

# The result and its report.
Folder = Annotated[Path | None, output_option("DIR", "Where to write.  [default: in results/]")]
Templates = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR", callback=_checked_templates, help="Files that replace the report's own."
    ),
]
Open = Annotated[bool, typer.Option("--open", help="Open the report in a browser.")]
