"""Loading a spec again and again, without parsing its data files each time."""

from __future__ import annotations

import threading
from collections.abc import Mapping, Sequence

from specc.api.loading import SpecLike, load
from specc.resolve.loaded import LoadedSystem
from specc.resolve.recent import RecentRecords


class Loader:
    """Keeps the series of one load for the next. A file that has changed is read again."""

    def __init__(self) -> None:
        self._recent = RecentRecords()
        self._one_at_a_time = threading.Lock()

    def load(
        self, path: SpecLike, overrides: Mapping[str, object] | Sequence[str] = ()
    ) -> LoadedSystem:
        """Return what `specc.load` does."""
        with self._one_at_a_time, self._recent.loading():
            return load(path, overrides)
