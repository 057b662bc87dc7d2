"""All the commands, under the names that users type."""

from importlib import import_module
from typing import Annotated

import typer

from specc._version import __version__

_COMMANDS = {
    "init": "init.init",
    "app": "web_app.app",
    "check": "check.check",
    "compile": "compile.compile_spec",
    "series": "series.series",
    "solve": "solve.solve",
    "verify": "verify.verify",
    "validate": "validate.validate",
    "sweep": "sweep.sweep",
    "explore": "explore.explore",
    "pick": "explore.pick",
    "simulate": "minigrid.simulate",
    "size": "minigrid.size",
    "compare": "report.compare",
    "report": "report.report",
    "weather": "weather.app",
    "import": "exchange.importing",
    "export": "exchange.exporting",
}
"""Each command's module in this package, and its function or its group of subcommands."""


def app_for(arguments: list[str]) -> typer.Typer:
    """Return the program with only the command that `arguments` begin with, or else with all."""
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(_root)
    asked = [name for name in arguments[:1] if name in _COMMANDS]
    for name in asked or _COMMANDS:
        module, _, attribute = _COMMANDS[name].partition(".")
        command = getattr(import_module(f"specc.cli.{module}"), attribute)
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        elif arguments == ["--help"]:  # The list of commands needs none of their options.
            app.command(name, help=command.__doc__)(lambda: None)
        else:
            app.command(name)(command)
    return app


def _print_version(asked: bool) -> None:
    if asked:
        print(f"specc {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Plan an energy system from a YAML or TOML spec, and prove how close to optimal the plan is.

    Exit status: 0 done, 1 specc failed, 2 bad input, 3 infeasible or unbounded, 4 stopped early.
    """
