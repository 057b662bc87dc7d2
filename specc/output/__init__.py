"""Writing files so that no reader ever sees half of one, and no earlier work is lost."""

from specc.output.contents import MANIFEST
from specc.output.files import as_text, cache_folder, replacing, writing
from specc.output.folder import check_folder, publishing

__all__ = [
    "MANIFEST",
    "as_text",
    "cache_folder",
    "check_folder",
    "publishing",
    "replacing",
    "writing",
]
