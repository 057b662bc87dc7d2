"""Validates a tree against a model, and turns pydantic's errors into diagnostics with positions."""

from __future__ import annotations

from typing import TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from specc.spec.faults import Faults
from specc.spec.limits import ERRORS
from specc.spec.minigrid import TechnologyOverLife
from specc.spec.models import Spec
from specc.spec.section import Section, Unknown
from specc.spec.tree import FAULTY, GUESSED, Entry, Keys
from specc.wording import Invalid, choose, nearest, shown

Model = TypeVar("Model", bound=Section)


def validate(
    model: type[Model], root: Entry, currency: str | None, faults: Faults
) -> tuple[Model, Entry]:
    """The model of all that is right in `root`, and the tree with the rest marked as faulty.

    Going on with what is left lets the later checks add their faults to the same report.
    """
    while True:
        try:
            return model.model_validate(root.plain(), context=currency), root
        except ValidationError as failure:
            errors = failure.errors()
        # Missing keys go last, because a misspelt key may explain them.
        errors.sort(key=lambda error: error["type"] == "missing")
        incomplete = []
        for error, keys in [(error, _keys(error, root)) for error in errors[:ERRORS]]:
            if error["type"] == "missing":
                incomplete.append(keys[:-1])
                _missing(_at(root, keys[:-1]), str(keys[-1]), faults)
            else:
                root = _report(model, error, keys, root, faults)
        if len(errors) > ERRORS:
            raise faults.too_many()
        for keys in incomplete:
            root = _put(root, keys, _at(root, keys).holding(FAULTY))


def _keys(error: ErrorDetails, root: Entry) -> Keys:
    """The keys that lead from `root` to the entry at fault."""
    steps = list(error["loc"])
    # Pydantic adds a step for a mapping's key, and one for a technology's kind.
    if steps[-1:] == ["[key]"] and [error["input"]] == steps[-2:-1]:
        steps.pop()
    if steps[:1] == ["technologies"]:
        del steps[2:3]
    entry = root
    for index, step in enumerate(steps):
        if isinstance(step, int) and isinstance(entry.value, list):
            # Pydantic was not shown the faulty items, so its index skips them.
            validated = [at for at, item in enumerate(entry.value) if not item.faulty]
            steps[index] = validated[step]
        entry = _at(entry, (steps[index],))
    return tuple(steps)


def _at(entry: Entry, keys: Keys) -> Entry:
    for key in keys:
        if isinstance(entry.value, list) and isinstance(key, int):
            entry = entry.value[key]
        else:
            entry = entry[str(key)]
    return entry


def _put(entry: Entry, keys: Keys, new: Entry) -> Entry:
    """The tree with `new` at `keys`, unless an entry on the way there is faulty."""
    if entry.faulty:
        return entry
    if not keys:
        return new
    key, child = keys[0], _put(_at(entry, keys[:1]), keys[1:], new)
    if isinstance(entry.value, list) and isinstance(key, int):
        return entry.holding([*entry.value[:key], child, *entry.value[key + 1 :]])
    return entry.with_child(str(key), child)


def _report(
    model: type[Section], error: ErrorDetails, keys: Keys, root: Entry, faults: Faults
) -> Entry:
    """Reports one error, and returns the tree in which it no longer shows."""
    parent, entry = _at(root, keys[:-1]), _at(root, keys)
    name = next(key for key in reversed(keys) if isinstance(key, str))
    if isinstance(error["input"], Unknown) and not parent.faulty:
        return _put(root, keys[:-1], _unknown_key(parent, name, error["input"].valid_keys, faults))
    if error["type"].startswith("union_tag"):
        assert issubclass(model, Spec), "only a spec has technologies"
        _unknown_kind(entry, name, [kind.kind_name() for kind in model.kinds], faults)
    elif not entry.faulty:
        message, suggestion = _explain(error, name, parent)
        where = entry.key_position if error["loc"][-1] == "[key]" else entry
        faults.error(where, message, suggestion)
    return _put(root, keys, entry.holding(FAULTY))


def _missing(section: Entry, name: str, faults: Faults) -> None:
    if not section[name].stated:
        faults.error(section, f"`{section.key}` needs `{name}`", f"add `{name}` here")


def _unknown_key(section: Entry, name: str, valid: tuple[str, ...], faults: Faults) -> Entry:
    """Report and drop the key. The one that was meant is marked faulty, so it is not missed too."""
    advice = choose(name, valid)
    if "kind" in valid and name in TechnologyOverLife.model_fields:
        homes = "`minigrid`" if name == "end_of_life" else "`minigrid` or `finance`"
        advice = f"it belongs under {homes}, as `{section.key}.{name}` there"
    faults.error(section[name].key_position, f"unknown key {shown(name)}", advice)
    meant = nearest(name, valid)
    if meant and not section[meant].stated:
        section = section.with_child(meant, section[name].holding(GUESSED))
    return section.without(name)


def _unknown_kind(technology: Entry, name: str, kinds: list[str], faults: Faults) -> None:
    kind = technology["kind"]
    if not kind.stated:
        slip = nearest("kind", technology.children)
        if slip and slip != "kind":
            where = technology[slip].key_position
            faults.error(where, f"unknown key `{slip}`", "did you mean `kind`?")
        else:
            faults.error(technology, f"technology `{name}` needs a `kind`", choose("", kinds))
    elif not kind.faulty:
        faults.error(kind, f"unknown kind {shown(kind.value)}", choose(str(kind.plain()), kinds))


def _explain(error: ErrorDetails, name: str, parent: Entry) -> tuple[str, str]:
    """The message and the suggestion for a wrong value of the key `name`."""
    value, cause = error["input"], error.get("ctx", {}).get("error")
    if value is None and name in parent.children:
        match = nearest(name, (other for other in parent.children if other != name))
        suggestion = "give it one; `{}` stands for no keys"
        if match:
            suggestion = f"did you mean to remove `{match}`?"
        return f"`{name}` has no value, and there is no `{name}` for `null` to remove", suggestion
    if isinstance(cause, Invalid):
        message = cause.message if value == name else f"`{name}`: {cause.message}"
        return message, cause.suggestion
    if error["type"] == "tuple_type":
        return f"`{name}` must be a list, not {shown(value)}", "write it like `[first, second]`"
    subject = f"`{name}`" if name in parent.children else f"each item of `{name}`"
    return f"{subject} must be a mapping, not {shown(value)}", "write it like `{key: value}`"
