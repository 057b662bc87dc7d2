"""The command line, with a thin module for each command.

A command imports what it needs only when it runs, so that `--help` is quick. This module imports
next to nothing, so that Ctrl-C is heard from the first moment.
"""

import sys

from specc.cli import process, signals


def main() -> None:
    """Run the `specc` program."""
    arguments = sys.argv[1:]
    only_tells = not arguments or "--help" in arguments or "--version" in arguments
    with signals.EndOnSignal(), process.tuned(computes=not only_tells):
        run(arguments)


def run(arguments: list[str]) -> None:
    """Run one command. This always ends in `SystemExit`."""
    from specc.cli.commands import app_for
    from specc.cli.ending import exit_status

    app = app_for(arguments)
    sys.exit(exit_status(lambda: app(arguments, prog_name="specc")))


def __getattr__(name: str) -> object:
    """Load `app`, which has all the commands, on first use."""
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from specc.cli.commands import app_for

    return app_for([])
