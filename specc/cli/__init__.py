"""The command line, with a thin module for each command.

A command imports what it needs only when it runs, so that `--help` is quick.
"""

import gc
import sys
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
from specc.cli.common import Exit, say
from specc.errors import InfeasibleError, InputError, SpeccError, UnboundedError

_TYPER_INTERRUPTED = 130
"""The status with which Typer exits after Ctrl-C."""
_ALLOCATIONS_BETWEEN_COLLECTIONS = 100_000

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


def main() -> None:
    """Run the `specc` program."""
    # Importing makes many objects and no garbage, and none is worth collecting at exit.
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    try:
        run(sys.argv[1:])
    finally:
        gc.freeze()


def run(arguments: list[str]) -> None:
    """Run one command. This always ends in `SystemExit`."""
    # A name must not crash a terminal that cannot show it.
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        app(arguments, prog_name="specc")
    except (InfeasibleError, UnboundedError) as error:
        say(str(error))
        sys.exit(Exit.NO_OPTIMUM)
    except SpeccError as error:
        say(str(error))
        errors = [entry for entry in error.diagnostics if entry.severity == "error"]
        if len(errors) > 1:
            say(f"{len(errors)} errors")
        sys.exit(Exit.BAD_INPUT if isinstance(error, InputError) else Exit.FAILED)
    except MemoryError:
        say("error: out of memory")
        say("  help: use fewer scenarios, a longer time.step or a shorter time.length")
        sys.exit(Exit.FAILED)
    except SystemExit as ending:
        sys.exit(Exit.STOPPED if ending.code == _TYPER_INTERRUPTED else ending.code)
