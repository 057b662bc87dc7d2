"""A site that has no hourly data: its monthly means of irradiation, and the plane of its panels."""

from __future__ import annotations

import unicodedata
from typing import Annotated

from pydantic import Field

from specc.spec import fields
from specc.spec.fields import Read
from specc.spec.section import Section, key
from specc.units import quantities
from specc.wording import Invalid, listed, shown

WATTS = {"kWh/m2/day": 1000 / 24, "MJ/m2/day": 1e6 / 86400, "W/m2": 1.0}
"""The mean W/m2 that each unit stands for."""
CLEARNESS = "clearness"
_UNITS = (*WATTS, CLEARNESS)


def _unit(value: object, _: object) -> str:
    text = unicodedata.normalize("NFKC", fields.read_text(value))
    text = (
        text.translate(str.maketrans("*·", "//", " ^()"))
        if "(" in text
        else text.replace(" ", "").replace("^", "")
    )
    text += "ay" if text.endswith("/d") else ""
    if text not in _UNITS:
        # No nearest match: `kWh/m2` may as well be a month's sum.
        suggestion = (
            f"choose from {listed(f'`{unit}`' for unit in _UNITS)}; "
            "divide a month's sum by its days"
        )
        raise Invalid(f"{shown(value)} is not a unit of monthly means", suggestion)
    return text


Unit = Annotated[str, Read(_unit, {"type": "string", "examples": list(_UNITS)})]
Mean = Annotated[float, fields.plain("a monthly mean", 0, 1e6, whole=False)]
Tilt = Annotated[float, fields.plain("a tilt in degrees", 0, 90, whole=False)]
Azimuth = Annotated[
    float, fields.plain("an azimuth in degrees clockwise from north", 0, 360, whole=False)
]
Albedo = Annotated[float, fields.number(quantities.RATIO, fields.UP_TO_ONE)]


class Solar(Section):
    """Synthetic hourly sunshine from twelve monthly means."""

    lat: fields.Latitude = Field(description="Degrees north.")
    lon: fields.Longitude = Field(description="Degrees east.")
    monthly: tuple[Mean, ...] = Field(
        description="The daily mean of global horizontal irradiation, from January on."
    )
    unit: Unit = Field(
        description="Of `monthly`: `kWh/m2/day`, `MJ/m2/day`, `W/m2` or `clearness`."
    )
    tilt: Tilt | None = key("Degrees from the horizontal. Default: as many as the latitude.")
    azimuth: Azimuth | None = key(
        "Degrees clockwise from north; 180 is south. Default: towards the equator."
    )
    albedo: Albedo = key("The share of light that the ground reflects. Default: 0.2.", 0.2)
    losses: fields.Proportion = key(
        "The share lost between the plane and the output. Default: `14%`.", 0.14
    )
    seed: fields.Seed = key("The same seed gives the same weather. Default: 0.", 0)

    @property
    def facing(self) -> tuple[float, float]:
        """The tilt and the azimuth, stated or not."""
        to_equator = 180.0 if self.lat >= 0 else 0.0
        return abs(
            self.lat
        ) if self.tilt is None else self.tilt, to_equator if self.azimuth is None else self.azimuth
