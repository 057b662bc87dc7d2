"""The keys under `minigrid` that change the problem, and that no LP follows."""

from __future__ import annotations

from specc.ir.sizing import Origin
from specc.resolve.context import Context, origin
from specc.spec.minigrid import BEYOND_THE_LP
from specc.wording import listed


def keys_beyond_the_lp(context: Context) -> tuple[Origin, ...]:
    """Those that the LP's studies must refuse. With `linearise`, they get a warning instead."""
    section, settings = context.root["minigrid"], context.spec.minigrid
    if not section.stated:
        return ()
    stated = [
        section[key]
        for key in BEYOND_THE_LP
        if getattr(settings, key) not in (None, {}, type(settings).model_fields[key].default)
    ]
    if stated and context.spec.linearise:
        names = listed([f"`{entry.key}`" for entry in stated])
        message = f"an LP leaves out {names}; only `specc size` and `specc simulate` follow that"
        context.faults.remark("warning", stated[0], message)
        return ()
    return tuple(map(origin, stated))
