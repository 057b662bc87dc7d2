"""The compiled loops that move about in a hull without knowing its facets."""

from typing import TYPE_CHECKING

from specc.compiled.calls import Kernels

if TYPE_CHECKING:
    from specc.studies.explore.kernels import walk_loops as walks
else:
    walks = Kernels(f"{__name__}.walk_loops")

__all__ = ["walks"]
