"""One number to vary: a slider, and a field in which any value can be typed."""

from __future__ import annotations

from collections.abc import Callable

from nicegui import ui

from specc.app.page import text
from specc.app.spec_numbers import Number


class _Slider(ui.slider):
    LOOPBACK = False  # A late echo from the server would pull it back while it is being moved.


class Dial:
    def __init__(self, number: Number, value: float, on_change: Callable[[], None]) -> None:
        self.number = number
        self.value = value
        self._on_change = on_change
        self._is_moving = False
        least, most, step = number.span()
        with ui.element("div").classes("dial"):
            with ui.element("div"):
                text("strong", number.name)
                text("div", f"The spec has {number.written(number.value)}.").classes("quiet")
            self._field = ui.number(value=value, step=step).props("outlined dense")
            self._field.props.update({"aria-label": number.name, "suffix": number.suffix.strip()})
            self._slider = _Slider(
                min=min(least, value), max=max(most, value), step=step, value=value
            )
            self._slider.props["aria-label"] = f"Drag {number.name}"
        self._field.on_value_change(lambda event: self.set(event.value))
        self._slider.on_value_change(lambda event: self.set(event.value))

    @property
    def is_changed(self) -> bool:
        return self.value != self.number.value

    @property
    def written(self) -> str | float:
        return self.number.written(self.value)

    def set(self, value: float | None) -> None:
        """Move both controls to `value`. An empty field stands for the spec's own value."""
        if self._is_moving:
            return
        self._is_moving = True
        try:
            self.value = self.number.value if value is None else value
            if self.value < self._slider.min:
                self._slider.min = self.value
            if self.value > self._slider.max:
                self._slider.max = self.value
            self._slider.set_value(self.value)
            self._field.set_value(value)
        finally:
            self._is_moving = False
        self._on_change()
