"""A source of time series: a file and the keys on how to read it, or a site's monthly sun."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import ValidationError

from specc.errors import InputError
from specc.spec import fields
from specc.spec.faults import Faults
from specc.spec.fields import Read
from specc.spec.section import Section, key
from specc.spec.solar import Solar
from specc.spec.tree import Entry
from specc.wording import Invalid, choose, shown


def _encoding(value: object, _: Any) -> str:
    name = fields.read_text(value)
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise Invalid(
            f"unknown encoding {shown(name)}", "write it like `cp1252`, `cp1250` or `shift_jis`"
        ) from None
    return name


def _gap_marks(value: object, _: Any) -> tuple[str, ...]:
    marks = value if isinstance(value, list) else [value]
    return tuple(str(mark) if isinstance(mark, float) else fields.read_text(mark) for mark in marks)


_TEXT = {"type": ["string", "number"]}

Texts = Annotated[tuple[str, ...], fields.one_or_more(Read(fields.read_text, _TEXT))]
GapMarks = Annotated[
    tuple[str, ...], Read(_gap_marks, {"anyOf": [_TEXT, {"type": "array", "items": _TEXT}]})
]
RowHolds = Annotated[Literal["step", "day"], fields.one_of("step", "day")]
Combine = Annotated[Literal["sum"], fields.one_of("sum")]
Align = Annotated[Literal["dates", "weekdays"], fields.one_of("dates", "weekdays")]
Encoding = Annotated[str, Read(_encoding, {"type": "string"})]
DecimalMark = Annotated[Literal["point", "comma"], fields.one_of("point", "comma")]
DateOrder = Annotated[
    Literal["day-first", "month-first"], fields.one_of("day-first", "month-first")
]
Marks = Annotated[Literal["start", "middle", "end"], fields.one_of("start", "middle", "end")]
Fill = Annotated[
    Literal["interpolate", "previous", "zero"], fields.one_of("interpolate", "previous", "zero")
]


class Source(Section):
    """Time series, from either `file` or `solar`."""

    file: fields.Text = key(
        "A CSV or TSV (also gzipped), Parquet, Excel, EPW, NEM12, Green Button, netCDF "
        "or weather model file.",
        "",
    )
    solar: Solar | None = key(
        "In place of `file` and its keys: synthetic hours from monthly means of irradiation."
    )
    sheet: fields.Text | None = key("The sheet of a workbook that has several tables.")
    encoding: Encoding | None = key("The code page of a text that is not Unicode, like `cp1250`.")
    decimal: DecimalMark | None = key("The decimal mark: `point` or `comma`.")
    missing: GapMarks | None = key("The numbers or words that mark a gap, like `[-999, offline]`.")
    where: dict[fields.Name, Texts] = key(
        "Column → a value or a list of values: read only the rows that have these.", {}
    )
    combine: Combine | None = key("`sum` adds up the series that a list in `where` picks.")
    row: RowHolds | None = key("What a row holds: one `step`, or a `day` with a column a step.")
    cumulative: fields.Switch | None = key(
        "Whether the numbers are a meter's running total, whose differences are to be read."
    )
    time_column: fields.Text | None = key("The column of time stamps, if there are several.")
    dates: DateOrder | None = key("How to read 03/04/2020: `day-first` or `month-first`.")
    stamps: Marks | None = key("What a stamp marks of its row's step: `start`, `middle` or `end`.")
    timezone: fields.Zone | None = key(
        "The zone of stamps with no offset: `Europe/Berlin`, `UTC+01:00`."
    )
    start: fields.Instant | None = key(
        "When the first row begins, in place of stamps. UTC unless it has an offset."
    )
    step: fields.Hours | None = key(
        "How long a row lasts. Default: as the stamps say, or else `time.step`."
    )
    fill: Fill | None = key(
        "What to put in gaps: `interpolate`, `previous` or `zero`. Without it they are errors."
    )
    year: fields.Year | None = key("Read this year of the file, whatever year is modelled.")
    align: Align | None = key("What `year` keeps: the `dates`, as by default, or the `weekdays`.")

    @classmethod
    def of(cls, options: dict[str, Any]) -> Source:
        """From options of the same names, on the command line."""
        keys = set(cls.model_fields) - {"solar"}
        if unknown := set(options) - keys:
            name = min(unknown)
            raise InputError(f"a source has no key {shown(name)}: {choose(name, keys)}")
        if options.get("cumulative") in ("true", "false"):
            options = options | {"cumulative": options["cumulative"] == "true"}
        try:
            return cls.model_validate(options)
        except ValidationError as failure:
            error = failure.errors()[0]
            option = str(error["loc"][0]).replace("_", "-")
            raise InputError(
                f"--{option}: {error.get('ctx', {}).get('error', error['msg'])}"
            ) from None


def check_source(entry: Entry, faults: Faults) -> bool:
    """Whether it is either a file or a solar site, and has no fault."""
    if not entry["solar"].stated:
        if not entry["file"].stated:
            faults.error(
                entry,
                f"`{entry.key}` needs `file`",
                "add `file` here, or `solar` for monthly means",
            )
        return entry["file"].stated and entry.sound
    others = [
        name
        for name, child in entry.children.items()
        if name != "solar" and child.stated and not child.faulty
    ]
    for name in others:
        message = f"`{name}` is for a file, and has no meaning with `solar`"
        faults.error(entry[name].key_position, message, "remove one of them; `null` removes a key")
    return not others and entry.sound
