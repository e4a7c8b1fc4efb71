import os
import shutil
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")

REAL_FRAMES = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    """No test reads or fills the user's cache."""
    os.environ["TRANSLIENT_CACHE"] = str(folder := tmp_path_factory.mktemp("cache"))
    yield
    shutil.rmtree(folder, ignore_errors=True)


@pytest.fixture(scope="session")
def data():
    """The folder of real frames with known answers."""
    if not REAL_FRAMES.is_dir():
        pytest.skip("the real frames are not in ../shared/data")
    return REAL_FRAMES
