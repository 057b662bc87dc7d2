"""specc weather fit | sample | check"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import specc
from specc.cli.common import (
    claim_study_folder,
    finish,
    parse_option,
    parse_pairs,
    say,
    show_report,
)
from specc.cli.options import (
    Open,
    Seed,
    Templates,
    option,
    output_option,
)
from specc.cli.terminal import print_lines, table
from specc.cli.year_lists import parse_years
from specc.errors import Diagnostic, Position
from specc.figures import count, significant
from specc.output import replacing
from specc.output.own_files import check_file

if TYPE_CHECKING:
    from specc.weather.years import Years

app = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="Fit a model to weather years, and generate new ones.",
)

History = Annotated[
    Path, typer.Argument(metavar="HISTORY", help="A file of series with whole calendar years.")
]
Model = Annotated[
    Path, typer.Argument(metavar="MODEL", help="A file that `specc weather fit` wrote.")
]
Timezone = Annotated[str | None, option("ZONE", "The zone of stamps with no offset.")]
Reading = Annotated[
    list[str] | None,
    typer.Option(
        "--read", metavar="KEY=VALUE", help="Another key of a source, like fill=interpolate."
    ),
]
YearCount = Annotated[int, typer.Option("--years", metavar="N", help="How many years to generate.")]


@app.command()
def fit(
    history: History,
    output: Annotated[Path, output_option("FILE", "An .npz file.")],
    method: Annotated[str, option("NAME", "spectral, or paper.")] = "spectral",
    column: Annotated[
        list[str] | None, option("NAME", "Fit this column.", shown_default="all")
    ] = None,
    kind: Annotated[list[str] | None, option("COLUMN=KIND", "wind, solar or load.")] = None,
    timezone: Timezone = None,
    reading: Reading = None,
    years: Annotated[
        str | None, option("LIST", "Fit only these, like 1985,2000-2010.", shown_default="all")
    ] = None,
) -> None:
    """Fit a model to three or more years of history."""
    from specc.weather import model
    from specc.weather.history import chosen_years, read_history
    from specc.weather.years import in_ranges

    check_file(output)
    kinds = parse_pairs("--kind", kind, "COLUMN=KIND")
    wanted = None if years is None else parse_option("--years", years, parse_years)
    found = read_history(history, column, _source_keys(timezone, reading))
    for remark in found.remarks:
        say(str(remark))
    used = found.years if wanted is None else chosen_years(found.years, wanted, history)
    if wanted and len(wanted) < model.FEWEST_YEARS:
        raise specc.InputError(f"--years {years}: name at least {model.FEWEST_YEARS} years")
    fitted = model.fit(used, method, kinds)
    fitted.write(output)
    rows = [
        (
            name,
            fitted.kinds[name],
            "as given" if name in kinds else "guessed",
            significant(values.mean(), 4),
        )
        for name, values in used.columns.items()
    ]
    span = f"{count(len(fitted.years), 'year')}, {in_ranges(fitted.years)}"
    lines = [*table([("column", "kind", "", "mean"), *rows]), ""]
    lines.append(f"Fitted to {span}. Wrote {output}")
    if rest := set(found.years.years) - set(fitted.years):
        lines.append(f"To test it on {in_ranges(rest)}, use `specc weather check --against rest`.")
    print_lines(lines)


@app.command()
def sample(
    model: Model,
    output: Annotated[Path, output_option("FILE", "A .parquet or .csv file.")],
    years: YearCount = 10,
    seed: Seed = 0,
    workers: Annotated[
        int | None, option("N", "Threads.", shown_default="one per core", minimum=1)
    ] = None,
) -> None:
    """Generate synthetic years."""
    from specc.weather.model import generate
    from specc.weather.tables import check_suffix, write_years

    check_suffix(output)
    check_file(output)
    fitted = specc.read_weather(model)
    with _citing_options(years, seed):
        generated = generate(fitted, years, seed, workers=workers)
    write_years(generated, output)
    say(f"Wrote {count(years, 'synthetic year')} to {output}")


@app.command()
def check(
    model: Model,
    history: History,
    output: Annotated[
        Path | None,
        output_option("DIR", "A folder, or an .html file for the page alone."),
    ] = None,
    years: YearCount = 100,
    seed: Seed = 0,
    timezone: Timezone = None,
    reading: Reading = None,
    templates: Templates = None,
    open_it: Open = False,
    against: Annotated[
        str, option("YEARS", "The real years: all, rest (not fitted), or like 1985,2000-2010.")
    ] = "all",
) -> None:
    """Compare generated years with real ones, which need not be those of the fit."""
    from specc.api.results import public_study
    from specc.report.pages import render
    from specc.results.manifest import plain_heading
    from specc.studies.weather_check import check_weather
    from specc.weather.history import read_history
    from specc.weather.model import generate

    output = output or Path("results", f"{model.stem}-check")
    is_page = output.suffix == ".html"
    if is_page:
        check_file(output)
    else:
        claim_study_folder(output, "weather")
    fitted = specc.read_weather(model)
    real = read_history(history, list(fitted.kinds), _source_keys(timezone, reading)).years
    if not real.years:
        raise specc.InputError(f"{history} has no whole calendar year")
    real = _years_to_check(real, against, fitted.years, history)
    # The file's column names may differ from the model's in case.
    real = replace(real, columns=dict(zip(fitted.kinds, real.columns.values(), strict=False)))

    settings = {
        "method": fitted.method,
        "years": years,
        "seed": seed,
        "timezone": timezone,
        "read": reading,
        "against": against,
    }
    about = plain_heading(history.name, [model, history])
    about |= {"settings": settings, "real_years": len(real.years)}
    about |= {"fitted_years": list(fitted.years), "checked_years": list(real.years)}
    with _citing_options(years, seed):
        generated = generate(fitted, years, seed)
    found = check_weather(generated, real, fitted.kinds, about)

    if is_page:
        with replacing(output) as draft:
            draft.write_bytes(render(found.summary, {}, templates))
        show_report(output, open_it)
    else:
        public_study(found).write(output)
        finish("done", output, templates, open_it)


def _years_to_check(real: "Years", against: str, fitted: tuple[int, ...], path: Path) -> "Years":
    """Return the real years that `--against` names."""
    from specc.weather.history import chosen_years

    if against == "all":
        return real
    if against != "rest":
        return chosen_years(real, parse_option("--against", against, parse_years), path)
    rest = set(real.years) - set(fitted)
    if not rest:
        message = f"the model was fitted to every whole year of {path}"
        advice = "keep some years back with `specc weather fit --years`"
        raise specc.InputError(Diagnostic(message, Position("--against rest"), advice))
    return chosen_years(real, rest, path)


def _source_keys(timezone: str | None, reading: list[str] | None) -> dict[str, object]:
    """Return the keys of a source that `--timezone` and `--read` give."""
    given = parse_pairs("--read", reading, "KEY=VALUE")
    keys: dict[str, object] = {"timezone": timezone, **given}
    if "where" in given:
        keys["where"] = parse_pairs("--read where", [given["where"]], "where=COLUMN=VALUE")
    return keys


@contextmanager
def _citing_options(years: int, seed: int) -> Iterator[None]:
    """Name the option for which no years could be generated."""
    try:
        yield
    except specc.InputError as error:
        option = Position(f"--seed {seed}" if seed < 0 else f"--years {years}")
        raise specc.InputError(replace(error.diagnostics[0], position=option)) from None
