import os

import pytest

from uncertain.graph.operations import ELEMENTWISE, UFUNCS

os.environ["MPLBACKEND"] = "agg"
os.environ.setdefault("OMP_NUM_THREADS", "1")  # for the workers, which have a core each


@pytest.fixture
def write(tmp_path):
    """Write text or bytes to a file, and give its path."""

    def write(content, name="table.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return write


@pytest.fixture
def declarations():
    """Forget the functions that a test declares."""
    before = dict(ELEMENTWISE), dict(UFUNCS)
    yield
    for table, content in zip((ELEMENTWISE, UFUNCS), before):
        table.clear()
        table.update(content)
