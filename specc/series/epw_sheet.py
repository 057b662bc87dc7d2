"""EnergyPlus weather files: a CSV table whose header is fixed by the format and not written."""

from __future__ import annotations

from itertools import islice

from specc.series.hints import zone_at_hours
from specc.series.layout import MOST_AROUND, Layout, Row, Shape
from specc.series.sheet import no_table
from specc.series.spelling import kind_of
from specc.series.text_sheet import TextSheet, text_rows

_TIME = ("year", "month", "day", "hour ending", "minute", "flags")
_ZONE_CELL = 8
# The names are pvlib's. Each has its unit, and the number that EnergyPlus writes for a gap.
# Radiation is given in Wh/m2 over an hour, which is the mean in W/m2.
_FIELDS = (
    ("temp_air", "°C", 99.9),
    ("temp_dew", "°C", 99.9),
    ("relative_humidity", "%", 999),
    ("atmospheric_pressure", "", 999_999),
    ("etr", "W/m2", 9999),
    ("etrn", "W/m2", 9999),
    ("ghi_infrared", "W/m2", 9999),
    ("ghi", "W/m2", 9999),
    ("dni", "W/m2", 9999),
    ("dhi", "W/m2", 9999),
    ("global_hor_illum", "", 999_900),
    ("direct_normal_illum", "", 999_900),
    ("diffuse_horizontal_illum", "", 999_900),
    ("zenith_luminance", "", 9999),
    ("wind_direction", "", 999),
    ("wind_speed", "m/s", 999),
    ("total_sky_cover", "", 99),
    ("opaque_sky_cover", "", 99),
    ("visibility", "", 9999),
    ("ceiling_height", "", 99_999),
    ("present_weather_observation", "", None),
    ("present_weather_codes", "", None),
    ("precipitable_water", "", 999),
    ("aerosol_optical_depth", "", 0.999),
    ("snow_depth", "", 999),
    ("days_since_last_snowfall", "", 99),
    ("albedo", "", 999),
    ("liquid_precipitation_depth", "", 999),
    ("liquid_precipitation_quantity", "", 99),
)


class EpwSheet(TextSheet):
    def __init__(self, data: bytes, file: str, encoding: str | None, separator: str) -> None:
        self._separator = separator
        super().__init__(data, file, encoding)

    def _find_table(self) -> tuple[str, Layout]:
        rows = list(islice(text_rows(self._data, self._separator, self.file), MOST_AROUND))
        first = next((at for at, row in enumerate(rows) if row.cell(0).isdecimal()), None)
        if first is None or len(rows[first].cells) <= len(_TIME):
            raise no_table(self.file)
        body = rows[first:]
        location = next((row for row in rows if row.cell(0).upper() == "LOCATION"), rows[0])
        self.zone = zone_at_hours(location.cell(_ZONE_CELL).replace(",", "."))
        self.gap_marks = {
            index: mark for index, (*_, mark) in enumerate(_FIELDS, len(_TIME)) if mark
        }

        names = [*_TIME, *(name for name, *_ in _FIELDS)][: len(body[0].cells)]
        # Hourly files write any constant as the minute. In others it is when the row ends.
        is_hourly = len({row.cell(_TIME.index("minute")) for row in body}) == 1
        unused = ["minute", "flags"] if is_hourly else ["flags"]
        self.labels = [_TIME.index(name) for name in unused]
        names[_TIME.index("minute")] = "minute ending"
        header = Row(rows[0].line, names)
        units = Row(rows[0].line, [""] * len(_TIME) + [unit for _, unit, _ in _FIELDS])
        shape = Shape(tuple(map(kind_of, body[0].cells)))
        return self._separator, Layout(shape, rows[:first], header, units, body)
