"""Turns a PyPSA network into a spec with its series.

`network` runs the steps in order:

1. `assets` reads the components, and records which attributes were read.
2. `periods` reads the investment periods. `snapshots` and `weightings` turn the snapshots into
   steps. `grids` and `places` turn the buses into nodes and carriers.
3. `loads`, `generators`, `links`, `lines`, `stores` and `storage_units` translate one component at
   a time. They share the keys in `capacity`, `operation` and `commitment`, and the state in
   `context`. `carried` passes a store's level from one period to the next.
4. `global_constraints` finds what each constraint counts, `constraints` makes a limit of that, and
   `spans` says in which periods it holds.
5. `draft` groups the translated components into technologies.

To support another attribute, read it in the module of its component. An input that is set and was
never read is refused, so nothing is lost in silence.
"""

from specc.exchange.importing.network import Imported, from_network

__all__ = ["Imported", "from_network"]
