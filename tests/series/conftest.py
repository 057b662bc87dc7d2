import pytest

from specc.series.preview import preview
from specc.spec.sources import Source


@pytest.fixture
def read(tmp_path):
    """Reads a column of a file with this content, by a source with these keys."""

    def read(content, column=None, **keys):
        path = tmp_path / "data"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return preview(path, Source.model_validate({"file": path.name, **keys}), column)

    return read
