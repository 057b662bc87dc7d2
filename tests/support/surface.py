"""Records the public surface of specc, and finds where the present code breaks such a record.

A record is plain JSON with the public names, their parameters and documented attributes, the
commands and the exit statuses. Write one for each release, and never change it afterwards:

    python -m tests.support.surface

Before that, add any newly documented attributes to `DOCUMENTED`.
"""

import contextlib
import inspect
import io
import json
import tempfile
from importlib import import_module
from operator import attrgetter
from pathlib import Path
from unittest import mock

import typer

import specc
from specc import cli

STORED = Path(__file__).parents[1] / "stored"
RECORDS = STORED / "surface"
SPEC = STORED / "format-1" / "spec.yaml"
MODULES = ("specc", "specc.aggregation")

# The attributes and methods that docs/python.md and docs/aggregation.md name. `__init__` is listed
# for the classes that users construct.
DOCUMENTED = {
    "specc.Diagnostic": "message severity suggestion position position.file position.line position.column",
    "specc.InfeasibleError": "diagnostics",
    "specc.InputError": "diagnostics",
    "specc.Loader": "load",
    "specc.Model": "capacity flow problem solve",
    "specc.Position": "file line column text",
    "specc.Progress": "message cost lower_bound notice",
    "specc.Result": "status cost lower_bound gap capacities costs curtailment emissions limits steps "
    "rounds dispatch prices review summary write balance to_xarray charts chart commitment reserves reserves_held "
    "bill economics unbuilt binding_bounds finance cash_flow levelised periods period",
    "specc.SeriesPreview": "column unit columns values seconds start end step_minutes missing is_typical_year remarks",
    "specc.SpecCheck": "diagnostics keys own inherited values positions",
    "specc.SolverError": "diagnostics",
    "specc.SpeccError": "diagnostics",
    "specc.Study": "table summary write frames frame charts chart",
    "specc.System": "name currency steps step_hours remarks",
    "specc.UnboundedError": "diagnostics",
    "specc.WeatherModel": "method years kinds sample write",
    "specc.aggregation.Aggregation": "fine rows columns coarse coarsen relaxation_fault structure_fault",
    "specc.aggregation.Disaggregation": "rho components disagreements faults x",
    "specc.aggregation.Fault": "index message",
    "specc.aggregation.Grouping": "__init__ then",
    "specc.aggregation.LinearProgram": "__init__ cost matrix row_lower row_upper lower upper "
    "offset row_names column_names",
    "specc.aggregation.Partition": "__init__ uniform starts steps lengths is_finer_than common_refinement split merge",
}

_POSITIONAL = ("positional only", "positional or keyword", "argument")
_VARIADIC = ("var positional", "var keyword")


def describe():
    """Return the record of the present code."""
    examples = _examples()
    names = {}
    for module in map(import_module, MODULES):
        for name in module.__all__:
            path = f"{module.__name__}.{name}"
            value = getattr(module, name)
            if inspect.isclass(value):
                names[path] = _describe_class(value, examples[path], DOCUMENTED[path].split())
            elif callable(value):
                names[path] = describe_function(value)
            else:
                names[path] = {"kind": "value"}
    return {
        "names": names,
        "commands": describe_commands(cli.app),
        "exit statuses": _exit_statuses(),
    }


def _examples():
    """Return an instance of each public class, made as a user would get one."""
    from specc import aggregation

    try:
        specc.load(SPEC, {"currency": []})
    except specc.InputError as error:
        diagnostic = error.diagnostics[0]
    system = specc.load(SPEC)
    lp = aggregation.LinearProgram([1, 1], [[1, 0], [0, 1]], [1, 1], [1, 1])
    pair = aggregation.Grouping([0, 0])
    merged = aggregation.aggregate(lp, pair, pair)

    errors = (
        specc.SpeccError,
        specc.InputError,
        specc.InfeasibleError,
        specc.UnboundedError,
        specc.SolverError,
    )
    instances = [
        *(error("a message") for error in errors),
        diagnostic,
        diagnostic.position,
        specc.Loader(),
        system,
        specc.to_cvxpy(system),
        specc.Progress("a message"),
        specc.check_spec(SPEC),
        specc.preview_series(STORED.parents[1] / "examples" / "data" / "regions.csv"),
        specc.read_result(SPEC.parent / "solve"),
        specc.read_study(SPEC.parent / "sweep"),
        specc.read_weather(SPEC.parent / "paper.npz"),
        lp,
        pair,
        merged,
        aggregation.disaggregate(merged, [2]),
        aggregation.Fault(0, "a message"),
        aggregation.Partition.uniform(4, 2),
    ]
    return {
        f"{module.__name__}.{name}": instance
        for module in map(import_module, MODULES)
        for name in module.__all__
        for instance in instances
        if type(instance) is getattr(module, name)
    }


def _describe_class(cls, instance, documented):
    """Describe the documented members that the instance has, and leave out any that it lacks."""
    members = {}
    for name in documented:
        try:
            member = attrgetter(name)(instance)
        except AttributeError:
            continue
        members[name] = describe_function(member) if inspect.isroutine(member) else {"kind": "value"}
    bases = [base.__name__ for base in cls.__mro__[1:] if base in (specc.SpeccError, Exception)]
    return {"kind": "class", "bases": bases, "members": members}


def describe_function(function):
    parameters = []
    for parameter in inspect.signature(function).parameters.values():
        described = {"name": parameter.name, "kind": parameter.kind.name.lower().replace("_", " ")}
        if parameter.default is not parameter.empty:
            described["default"] = repr(parameter.default)
        parameters.append(described)
    return {"kind": "function", "parameters": parameters}


def describe_commands(app):
    """Describe each command and group of a Typer app, by the words that call it."""
    commands = {}

    def visit(words, command):
        parameters = [_describe_command_parameter(parameter) for parameter in command.params]
        commands[words] = {"kind": "command", "parameters": parameters}
        for name, subcommand in getattr(command, "commands", {}).items():
            visit(f"{words} {name}", subcommand)

    visit("specc", typer.main.get_command(app))
    return commands


def _describe_command_parameter(parameter):
    if parameter.param_type_name == "argument":
        described = {"name": parameter.metavar or parameter.name, "kind": "argument"}
    else:
        flags = [*parameter.opts, *parameter.secondary_opts]
        kind = "switch" if parameter.is_flag else "option with a value"
        described = {"name": flags[0], "kind": kind, "flags": flags}
    if parameter.multiple or parameter.nargs == -1:
        described["repeats"] = True
    if not parameter.required:
        default = parameter.default
        described["default"] = repr(str(default) if isinstance(default, Path) else default)
    return described


def _exit_statuses():
    """Run a command that ends in each way, and return its status."""
    with tempfile.TemporaryDirectory() as folder:
        solve = ["solve", str(SPEC), "-o", folder]
        statuses = {
            "done": _status(solve),
            "bad input": _status([*solve, "--gap", "much"]),
            "bad usage": _status(["no-such-command"]),
            "no optimum": _status([*solve, "--set", "technologies.gas.existing=1 MW"]),
            "stopped": _status([*solve, "--time-limit", "0.000001s"]),
        }
        with mock.patch.object(specc, "solve", side_effect=specc.SolverError("no answer")):
            statuses["failed"] = _status(solve)
    return statuses


def _status(arguments):
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        try:
            cli.run(arguments)
        except SystemExit as ending:
            return int(ending.code or 0)


def breaks(released, present):
    """List the ways in which `present` breaks what `released` promised. Additions are allowed."""
    found = [
        *_entry_breaks("", released["names"], present["names"]),
        *_entry_breaks("", released["commands"], present["commands"]),
    ]
    for ending, status in released["exit statuses"].items():
        if present["exit statuses"].get(ending) != status:
            found.append(f"the exit status for '{ending}' is no longer {status}")
    return found


def _entry_breaks(prefix, released, present):
    for name, old in released.items():
        path = prefix + name
        new = present.get(name)
        if new is None:
            yield f"{path} is gone"
        elif new["kind"] != old["kind"]:
            yield f"{path} is no longer a {old['kind']}"
        elif old["kind"] == "class":
            for base in old["bases"]:
                if base not in new["bases"]:
                    yield f"{path} no longer derives from {base}"
            yield from _entry_breaks(f"{path}.", old["members"], new["members"])
        elif "parameters" in old:
            for problem in _parameter_breaks(old["parameters"], new["parameters"]):
                yield f"{path}: {problem}"


def _parameter_breaks(released, present):
    # An option is found by any of its flags, so that it may gain another.
    by_name = {name: new for new in present for name in new.get("flags", [new["name"]])}
    kept = []
    for old in released:
        name = old["name"]
        new = by_name.get(name)
        if new is None:
            yield f"{name} is gone"
            continue
        kept.append(new)
        if new["kind"] != old["kind"]:
            yield f"{name} was '{old['kind']}' and is '{new['kind']}'"
        if "default" in old and "default" not in new:
            yield f"{name} is now required"
        elif "default" in old and new["default"] != old["default"]:
            yield f"the default of {name} was {old['default']} and is {new['default']}"
        if old.get("repeats") and not new.get("repeats"):
            yield f"{name} can no longer be repeated"
        for flag in old.get("flags", ()):
            if flag not in new.get("flags", ()):
                yield f"{flag} is gone"

    # Nothing may come before or between the positional parameters, nor may any parameters swap.
    positional = [old["name"] for old in released if old["kind"] in _POSITIONAL]
    leading = [new["name"] for new in present if new["kind"] in _POSITIONAL][: len(positional)]
    if leading != positional or kept != [new for new in present if new in kept]:
        yield "the order of the parameters has changed"

    for new in present:
        if new not in kept and "default" not in new and new["kind"] not in _VARIADIC:
            yield f"{new['name']} is new and required"


def _as_json(value, indent=""):
    """Write JSON with one line for each parameter or attribute."""
    inner = indent + "  "
    if isinstance(value, list) and any(isinstance(item, dict) for item in value):
        lines = [inner + json.dumps(item, ensure_ascii=False) for item in value]
        return "[\n" + ",\n".join(lines) + f"\n{indent}]"
    if isinstance(value, dict) and len(value) > 1:
        lines = [f"{inner}{json.dumps(key)}: {_as_json(item, inner)}" for key, item in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    return json.dumps(value)


def write_record(folder=RECORDS):
    """Write the record of the present code, named after its version. Never replaces a record."""
    text = _as_json(describe()) + "\n"
    path = folder / f"{specc.__version__}.json"
    folder.mkdir(exist_ok=True)
    with path.open("x", encoding="utf-8") as file:
        file.write(text)
    return path


if __name__ == "__main__":
    print(f"Wrote {write_record()}")
