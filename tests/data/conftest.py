import pytest

from tests.data.samples import look, write


@pytest.fixture
def read(tmp_path):
    """Inspects a file of the given content."""

    def read(content, suffix=".csv", written_as="utf-8", **settings):
        return look(write(tmp_path / f"sample{suffix}", content, written_as), **settings)

    return read
