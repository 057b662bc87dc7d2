"""All the commands, under the names that users type."""

from typing import Annotated

import typer

from specc._version import __version__
from specc.cli import (
    check,
    compile,
    exchange,
    explore,
    init,
    minigrid,
    report,
    series,
    solve,
    sweep,
    validate,
    verify,
    weather,
)

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command("init")(init.init)
app.command("check")(check.check)
app.command("compile")(compile.compile_spec)
app.command("series")(series.series)
app.command("solve")(solve.solve)
app.command("verify")(verify.verify)
app.command("validate")(validate.validate)
app.command("sweep")(sweep.sweep)
app.command("explore")(explore.explore)
app.command("pick")(explore.pick)
app.command("simulate")(minigrid.simulate)
app.command("size")(minigrid.size)
app.command("compare")(report.compare)
app.command("report")(report.report)
app.add_typer(weather.app, name="weather")
app.add_typer(exchange.importing, name="import")
app.add_typer(exchange.exporting, name="export")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"specc {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Plan an energy system from a YAML or TOML spec, and prove how close to optimal the plan is.

    Exit status: 0 done, 1 specc failed, 2 bad input, 3 infeasible or unbounded, 4 stopped early.
    """
