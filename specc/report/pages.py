"""Renders a template to one self-contained page."""

from __future__ import annotations

from importlib.util import find_spec
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from specc import figures
from specc.report.folder import templates


def _plotly() -> Markup:
    """The script that ships in the plotly package, found without the time that importing it takes."""
    spec = find_spec("plotly")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("reports need the plotly package", name="plotly")
    return Markup(Path(spec.origin).with_name("package_data").joinpath("plotly.min.js").read_text("utf-8"))


def render(template: str, **context: object) -> str:
    """Every value is escaped; data for scripts goes through `tojson`."""
    pages = Environment(
        loader=FileSystemLoader(templates()),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters |= {
        f.__name__: f for f in (figures.quantity, figures.amount, figures.percent, figures.at_most, figures.count)
    }
    pages.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return pages.get_template(template).render(plotly=_plotly, **context)
