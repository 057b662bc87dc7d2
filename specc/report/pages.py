"""Renders a stored result to one self-contained page."""

from __future__ import annotations

import hashlib
import re
import sys
import traceback
from collections.abc import Mapping
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from jinja2 import (
    BaseLoader,
    ChoiceLoader,
    FileSystemLoader,
    PrefixLoader,
    StrictUndefined,
    TemplateSyntaxError,
    compiler,
)
from jinja2.bccache import Bucket, BytecodeCache
from jinja2.sandbox import SandboxedEnvironment
from markupsafe import Markup, escape

from specc import figures
from specc.errors import Diagnostic, InputError, Position
from specc.output.cache import read_code, write_code
from specc.output.own_files import PAGE_MARK
from specc.report.cells import Page
from specc.report.folder import templates
from specc.report.settings import setting_rows
from specc.report.theme import light_colours

_MODULES = {
    "solve": "plan",
    "pick": "plan",
    "validate": "validation",
    "simulate": "minigrid",
    "size": "minigrid",
}
"""Any other study has a module of its own name. Each has `page(summary, tables)`."""
_FILTERS = (figures.quantity, figures.amount, figures.percent, figures.at_most, figures.count)
_PLOTLY_PLACE = Markup("<!-- Plotly's script -->")
"""Stands for Plotly's megabytes until the page is encoded. No escaped value can spell it."""


def page_of(summary: dict[str, Any], tables: Mapping[str, Any]) -> Page:
    """Return the template of a result's report, and all that it shows."""
    study = summary["study"]
    is_pathway = study == "solve" and "periods" in summary
    module = import_module(
        f"specc.report.{'pathway' if is_pathway else _MODULES.get(study, study)}"
    )
    page: Page = module.page(summary, tables)
    return page


def render(
    summary: dict[str, Any], tables: Mapping[str, Any], overrides: Path | None = None
) -> bytes:
    """Return a result's report as HTML in UTF-8. Templates in the folder `overrides` come first.

    Every value is escaped, and data for scripts goes through `tojson`.
    """
    page = page_of(summary, tables)
    environment = _environment(overrides)
    try:
        template = environment.get_template(page.template)
        text = template.render(result=summary, plotly=lambda: _PLOTLY_PLACE, **page.context)
    except Exception as error:
        if overrides is None:
            raise
        raise _template_error(error, overrides) from None
    # By this mark a later run knows the page for one that it may replace.
    if PAGE_MARK not in text:
        text += f"\n<!-- {PAGE_MARK} -->\n"
    parts = text.encode().split(_PLOTLY_PLACE.encode())
    return _plotly().join(parts) if len(parts) > 1 else parts[0]


def check_templates(overrides: Path) -> None:
    """Refuse a folder whose templates would not be used, or cannot be read."""
    built_in = sorted(path.name for path in templates().iterdir() if path.is_file())
    overridden = [name for name in built_in if (overrides / name).is_file()]
    if not overridden:
        problem = "has no template that a report uses" if overrides.is_dir() else "is no folder"
        advice = f"put one of these in it: {', '.join(built_in)}"
        raise InputError(Diagnostic(f"{overrides} {problem}", suggestion=advice))
    try:
        for name in overridden:
            _environment(overrides).get_template(name)
    except (TemplateSyntaxError, OSError, ValueError) as error:
        raise _template_error(error, overrides) from None


def _template_error(error: Exception, overrides: Path) -> InputError:
    """Point to the last line of the user's templates that the traceback passes through."""
    where = Position(str(overrides))
    for frame in traceback.extract_tb(error.__traceback__):
        if Path(frame.filename).is_relative_to(overrides):
            where = Position(frame.filename, frame.lineno or 0)
    cause = getattr(error, "message", None) or str(error)
    advice = "mend it, or leave out --templates"
    return InputError(Diagnostic(f"the template fails: {cause}", where, advice))


class _CompiledTemplates(BytecodeCache):
    """Keeps specc's own templates compiled. Jinja itself notices when one has changed."""

    def _file(self, bucket: Bucket) -> str:
        # The code also depends on Python, on Jinja's compiler, and on the settings in this file.
        changed = [Path(file).stat().st_mtime_ns for file in (compiler.__file__, __file__)]
        made_by = repr((bucket.key, sys.version, changed))
        return f"template_{hashlib.sha256(made_by.encode()).hexdigest()[:24]}.marshal"

    def load_bytecode(self, bucket: Bucket) -> None:
        if code := read_code(self._file(bucket)):
            bucket.bytecode_from_string(code)

    def dump_bytecode(self, bucket: Bucket) -> None:
        write_code(self._file(bucket), bucket.bytecode_to_string())


def _environment(overrides: Path | None) -> SandboxedEnvironment:
    """Set up Jinja. A user's template can extend the one that it overrides, as `specc/NAME`."""
    built_in = FileSystemLoader(templates())
    loaders: list[BaseLoader] = [built_in, PrefixLoader({"specc": built_in})]
    if overrides:
        loaders.insert(0, FileSystemLoader(overrides))
    environment = SandboxedEnvironment(
        loader=ChoiceLoader(loaders),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        bytecode_cache=None if overrides else _CompiledTemplates(),
    )
    environment.filters |= {function.__name__: function for function in (*_FILTERS, quoted)}
    environment.globals["settings"] = setting_rows
    environment.globals["light_colours"] = light_colours
    environment.globals["own_style"] = bool(overrides and (overrides / "style.css").is_file())
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment


def quoted(message: str) -> Markup:
    """Escape a message, and set its `names` as code."""
    return Markup(re.sub(r"`([^`]*)`", r"<code>\1</code>", str(escape(message))))


def _plotly() -> bytes:
    """Read the script that ships in the plotly package, without importing that slow package."""
    spec = find_spec("plotly")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("reports need the plotly package", name="plotly")
    script = Path(spec.origin).parent / "package_data" / "plotly.min.js"
    return script.read_bytes()
