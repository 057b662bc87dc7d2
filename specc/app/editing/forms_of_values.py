"""How a field shows a value, reads what was typed, and changes from one form to another."""

from __future__ import annotations

import re
from enum import StrEnum
from typing import Any

from specc.app.editing.shapes import Shape
from specc.app.editing.values import Keys, Values, mapping_at, names_in

_NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,2})?"
_WITH_COMMA = r"[-+]?[0-9]+,[0-9]+"
_YEAR = re.compile("[12][0-9]{3}")

_TEXT_KEYS = {
    *("name", "extends", "file", "sheet", "time_column", "pollutant"),
    *("carrier", "input", "rated_on", "from", "to", "technology"),
}
"""These hold a name, so what follows a number in them is no unit: `3 towns`."""
_NAMES_BY_KEYS = {
    "carriers": "carrier input rated_on outputs extra_inputs charge_inputs demand",
    "nodes": "from to nodes",
    "technologies": "technology technologies providers sell_from over output plus_drawdown",
    "sources": "sources",
}
_NOUNS = {
    "carrier": "carriers demand outputs extra_inputs charge_inputs",
    "technology": "technologies output plus_drawdown",
    "node": "nodes",
    "source": "sources",
    "limit": "limits",
    "reserve": "reserves",
    "scenario": "named",
    "pollutant": "emissions emission_prices caps",
    "year": "periods period_weights built",
}


class Form(StrEnum):
    """A way to write a value. The text is what the user chooses."""

    SCALAR = "one value"
    COLUMN = "a column"
    SCHEDULE = "a schedule"
    SECTION = "the long form"
    LIST = "a list"
    MAPPING = "by name"
    YEARS = "by year"


def forms_for(shape: Shape, value: Any, has_periods: bool) -> list[Form]:
    """The forms that a field offers. They include that of its value, even if that is a fault."""
    offered = {
        Form.SCALAR: shape.takes_scalar,
        Form.COLUMN: shape.is_series,
        Form.SCHEDULE: shape.is_series,
        Form.SECTION: shape.sections,
        Form.LIST: shape.item,
        Form.MAPPING: shape.entry,
        Form.YEARS: shape.in_a_year and has_periods,
    }
    own = form_of(shape, value)
    return [form for form, fits in offered.items() if fits or form is own]


def form_of(shape: Shape, value: Any) -> Form | None:
    """The form in which a value is written. None if there is no value."""
    if value is None:
        return None
    if isinstance(value, list):
        return Form.LIST
    if not isinstance(value, dict):
        is_column = shape.is_series and isinstance(value, str) and value[:1].isalpha()
        return Form.COLUMN if is_column else Form.SCALAR
    if shape.in_a_year and value and all(map(_YEAR.fullmatch, value)):
        return Form.YEARS
    if shape.is_series and list(value) == ["schedule"]:
        return Form.SCHEDULE
    return Form.SECTION if shape.sections else Form.MAPPING


def converted(shape: Shape, value: Any, form: Form, first_year: str) -> Any:
    """What is kept of a value in another form. None if nothing can be."""
    old = form_of(shape, value)
    if old is None or old is form:
        return value
    if form is Form.YEARS:
        return {first_year: value}
    if old is Form.YEARS:
        return converted(shape, next(iter(value.values())), form, first_year)
    match old, form:
        case Form.SCALAR, Form.SCHEDULE:
            return {"schedule": [{"value": value}]}
        case Form.SCHEDULE, Form.SECTION:
            return value
        case Form.SECTION, Form.SCHEDULE if "schedule" in value:
            return {"schedule": value["schedule"]}
        case Form.SCHEDULE, Form.SCALAR if value["schedule"]:
            return mapping_at(value["schedule"][-1]).get("value")
        case Form.COLUMN, Form.SECTION:
            return {"series": value}
        case Form.SECTION, Form.COLUMN:
            return value.get("series")
        case Form.SCALAR, Form.SECTION if "file" in shape.sections[0].keys:
            return {"file": value}
        case Form.SCALAR, Form.LIST:
            return [value]
        case Form.LIST, Form.SCALAR if value:
            return value[0]
        case Form.MAPPING, Form.LIST:
            return names_in(value)
        case Form.SCALAR | Form.LIST, Form.MAPPING:
            return dict.fromkeys(names_in(value), 1)
    return None


def as_text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list):
        return ", ".join(map(as_text, value))
    return "" if value is None else str(value)


def as_value(text: str, key: str = "", before: Any = None) -> Any:
    """The value that was typed for a key. A bare number keeps the unit of the value before it."""
    text = text.strip()
    unit = "" if key in _TEXT_KEYS else _unit_for(text, as_text(before))
    if re.fullmatch(_WITH_COMMA, text):
        return text + unit  # specc refuses it, and the unit is still there once it is mended.
    if not re.fullmatch(_NUMBER, text) or re.fullmatch("0[0-9]+", text):
        return text or None
    if unit:
        return text + unit
    return int(text) if re.fullmatch("[-+]?[0-9]+", text) else float(text)


def _unit_for(typed: str, before: str) -> str:
    """The unit of `before`, with its space. But 0.04 in place of 6% is a share, and gets none."""
    match = re.fullmatch(rf"({_WITH_COMMA}|{_NUMBER})(\s*[^\s0-9:.,-].*)", before)
    if match is None:
        return ""
    number, unit = match.groups()
    is_share = unit.strip().startswith("%") and _is_below_one(typed) and not _is_below_one(number)
    return "" if is_share else unit


def _is_below_one(text: str) -> bool:
    return bool(re.fullmatch(_NUMBER, text)) and abs(float(text)) < 1


def as_numbers(text: str) -> list[Any] | None:
    """A list that was typed with commas, or pasted from a column. What is no number stays text."""
    words = [word for word in re.split(r"[\s,;]+", text) if word]
    return [as_value(word) for word in words] or None


def names_for(values: Values, keys: Keys) -> list[str]:
    """The names that the spec defines for a key such as `carrier`."""
    key = next((key for key in reversed(keys) if isinstance(key, str)), "")
    for defined_in, users in _NAMES_BY_KEYS.items():
        if key in users.split() and keys != (defined_in,):
            return sorted(mapping_at(values, defined_in))
    return []


def name_for_entries(keys: Keys) -> str:
    """What a user calls one entry of the mapping under `keys`."""
    return next((noun for noun, users in _NOUNS.items() if keys[-1] in users.split()), "name")
