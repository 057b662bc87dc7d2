"""Checks which sums can be shares of one another, and which can hold in each part of the year."""

from __future__ import annotations

from collections.abc import Callable

from specc.spec.sums import FLOW_KINDS, Limit, OtherSum

_Fault = Callable[[str, str, str], Exception]
"""Reports a fault at a key, with a message and a suggestion, and returns what to raise."""
_ENERGY_KINDS = (*FLOW_KINDS, "unserved", "drawdown")


def check_pair(fault: _Fault, kind: str, whole: OtherSum) -> None:
    """A sum of energy can be a share of any other sum of energy."""
    if whole.kind == "unserved" and whole.technologies is not None:
        raise fault("of", "no technology has `unserved` demand", "write `{unserved: all}`")
    if kind == whole.kind or (kind in _ENERGY_KINDS and whole.kind in _ENERGY_KINDS):
        return
    advice = "compare two sums of energy, like `output` and `input`, or two sums of one kind"
    raise fault("of", f"`{kind}` cannot be a share of `{whole.kind}`", advice)


def check_per(fault: _Fault, limit: Limit, is_share: bool) -> None:
    """Only a share of flows can hold in each hour, day or month."""
    kinds: list[str] = [limit.sum]
    if isinstance(limit.of, OtherSum):
        kinds.append(limit.of.kind)
    if limit.plus_drawdown is not None:
        kinds.append("drawdown")
    for kind in kinds:
        if kind not in (*FLOW_KINDS, "unserved", "emissions"):
            message = f"`{kind}` is not a flow, so it has no sum in each {limit.per}"
            raise fault("per", message, "remove `per`")
    if not is_share:
        advice = "add `of`, like `of: demand`; an amount holds over the year, without `per`"
        raise fault("per", "`per` needs a share", advice)
