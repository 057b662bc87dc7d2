"""A file of time series, and the keys that settle what the file leaves open."""

from __future__ import annotations

from pydantic import Field

from specc.spec import fields
from specc.spec.section import Section, key


class Source(Section):
    """A file of time series."""

    file: fields.Text = Field(description="A CSV (also gzipped) or Parquet file, relative to this spec.")
    timezone: fields.Zone | None = key("The zone of stamps with no offset: `Europe/Berlin`, `UTC+01:00`.")
    year: fields.Year | None = key("Read this year of the file, whatever year is modelled.")
