from types import SimpleNamespace

import pytest

from tests.fields import write_pair
from translient_gui.model.settings import Settings
from translient_gui.pipelines.batch.run import run_batch


@pytest.fixture(scope="package")
def night(tmp_path_factory):
    """A list of eight pairs and a bad one, and the tables of an undisturbed run on one core."""
    folder = tmp_path_factory.mktemp("night")
    lines = [",".join(p.name for p in write_pair(folder, n, f"n{n}", f"r{n}")) for n in range(8)]
    (folder / "cut").write_bytes((folder / "n0").read_bytes()[:9000])
    lines.insert(4, "cut,r0")
    (folder / "pairs.csv").write_text("\n".join(["new,ref", *lines]))
    said = []
    run_batch(folder / "pairs.csv", folder / "plain", Settings(), jobs=1, notify=said.append)

    def assert_same_tables(other):
        for name in ("candidates.csv", "summary.csv"):
            assert (other / name).read_bytes() == (folder / "plain" / name).read_bytes()

    return SimpleNamespace(
        pairs=folder / "pairs.csv",
        results=folder / "plain",
        said=said,
        assert_same_tables=assert_same_tables,
    )
