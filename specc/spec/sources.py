"""A file of time series, and the keys that settle what the file leaves open."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import Field, ValidationError

from specc.errors import InputError
from specc.spec import fields
from specc.spec.fields import Read
from specc.spec.section import Section, key
from specc.spec.wording import Invalid, choose, shown


def _encoding(value: object, _: Any) -> str:
    name = fields.read_text(value)
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise Invalid(f"unknown encoding {shown(name)}", "write it like `cp1252`, `cp1250` or `shift_jis`") from None
    return name


Encoding = Annotated[str, Read(_encoding, {"type": "string"})]
DecimalMark = Annotated[Literal["point", "comma"], fields.one_of("point", "comma")]
DateOrder = Annotated[Literal["day-first", "month-first"], fields.one_of("day-first", "month-first")]
Marks = Annotated[Literal["start", "middle", "end"], fields.one_of("start", "middle", "end")]
Fill = Annotated[Literal["interpolate", "previous", "zero"], fields.one_of("interpolate", "previous", "zero")]


class Source(Section):
    """A file of time series."""

    file: fields.Text = Field(description="A CSV or TSV (also gzipped), Parquet, Excel or weather model file.")
    sheet: fields.Text | None = key("The sheet of a workbook that has several tables.")
    encoding: Encoding | None = key("The code page of a text that is not Unicode, like `cp1250`.")
    decimal: DecimalMark | None = key("The decimal mark: `point` or `comma`.")
    where: dict[fields.Name, fields.Text] = key("Column → value: read only the rows that have these.", {})
    time_column: fields.Text | None = key("The column of time stamps, if there are several.")
    dates: DateOrder | None = key("How to read 03/04/2020: `day-first` or `month-first`.")
    stamps: Marks | None = key("What a stamp marks of its row's step: `start`, `middle` or `end`.")
    timezone: fields.Zone | None = key("The zone of stamps with no offset: `Europe/Berlin`, `UTC+01:00`.")
    start: fields.Instant | None = key("When the first row begins, in place of stamps. UTC unless it has an offset.")
    step: fields.Hours | None = key("How long a row lasts. Default: as the stamps say, or else `time.step`.")
    fill: Fill | None = key("What to put in gaps: `interpolate`, `previous` or `zero`. Without it they are errors.")
    year: fields.Year | None = key("Read this year of the file, whatever year is modelled.")

    @classmethod
    def of(cls, options: dict[str, Any]) -> Source:
        """From options of the same names, on the command line."""
        for name in sorted(set(options) - set(cls.model_fields))[:1]:
            raise InputError(f"a source has no key {shown(name)}: {choose(name, cls.model_fields)}")
        try:
            return cls.model_validate(options)
        except ValidationError as failure:
            error = failure.errors()[0]
            option = str(error["loc"][0]).replace("_", "-")
            raise InputError(f"--{option}: {error.get('ctx', {}).get('error', error['msg'])}") from None
