"""What is kept of a night between runs, and the room that it takes."""

import gc
import os
import shutil
from types import SimpleNamespace

import numpy as np
import pytest
from astropy.io import fits

from translient_gui import InputError, sequence
from translient_gui.pipelines.sequence import ingest, run, subtraction
from translient_gui.simulate.samples import write_sequence
from translient_gui.simulate.sky import demo_sky
from translient_gui.subtract import cache
from translient_gui.subtract.archive import Archive


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("TRANSLIENT_CACHE", str(tmp_path / "cache"))


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    return write_sequence(tmp_path_factory.mktemp("night"), 4, sky=demo_sky(shape=(256, 256)))


@pytest.fixture
def paths(written, tmp_path):
    return [shutil.copy(path, tmp_path) for path in written]


@pytest.fixture
def subtracted(monkeypatch):
    """Gives the numbers of the frames subtracted since it was last called."""
    numbers, subtract = [], subtraction.subtract_prepared

    def counted(new, *rest):
        numbers.append(int(new.info.name[5:8]))
        return subtract(new, *rest)

    monkeypatch.setattr(subtraction, "subtract_prepared", counted)
    return lambda: sorted(numbers.pop() for _ in range(len(numbers)))


def test_only_new_changed_or_damaged_frames_are_done_again(paths, subtracted, monkeypatch):
    sequence(paths[:3])
    assert subtracted() == [2, 3]
    first = sequence(paths, threshold=6)
    assert subtracted() == [4]
    with monkeypatch.context() as patch:
        patch.setattr(run, "search_series", None)
        again = sequence(paths, threshold=6)
    assert subtracted() == []
    assert len(first.objects) > 0
    assert again.measurements.pformat() == first.measurements.pformat()

    damaged = cache.folder() / f"{again.series.archive.names[1]}.kept"
    content = bytearray(damaged.read_bytes())
    content[len(content) // 2] ^= 1
    damaged.write_bytes(content)
    fits.setval(paths[2], "OBSERVER", value="someone")
    sequence(paths)
    assert subtracted() == [2, 3]


def test_another_grid_setting_or_flat_is_other_work(paths, subtracted, tmp_path):
    def ingested(frames, **settings):
        listing = run.list_shots(frames)
        list(ingest.ingest_frames(listing, run.Settings(**settings), run.silent))
        return subtracted()

    assert ingested([paths[0], paths[2]]) == [3]
    assert ingested(paths[1:3]) == [3]
    for tilt in (0.01, 0.02):
        flat = 1 + tilt * np.linspace(0, 1, 256**2).reshape(256, 256)
        fits.writeto(tmp_path / "flat.fits", flat, overwrite=True)
        assert ingested(paths[1:3], flat=tmp_path / "flat.fits") == [3]
    assert ingested(paths[1:3], flat=tmp_path / "flat.fits") == []


def test_frames_in_memory_leave_nothing(paths):
    sequence([fits.getdata(path) for path in paths[:2]])
    gc.collect()
    assert list(cache.folder().iterdir()) == []


def test_too_little_disk_is_said_before_any_subtraction(paths, subtracted, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=1000))
    with pytest.raises(InputError, match="needs 1 MB of scratch space"):
        sequence(paths)
    assert subtracted() == []


def test_what_was_used_longest_ago_goes_first_and_no_open_run_suffers():
    archive = Archive()
    for age, name in enumerate("abc"):
        archive.put(name, np.full(1000, age), name)
        os.utime(cache.folder() / f"{name}.kept", (age, age))
    assert Archive().recall(0, "a")
    each = cache.kept_bytes() // 3
    assert cache.trim(2 * each) == each
    assert [Archive().recall(0, name) for name in "abc"] == [True, False, True]
    assert (cache.clear(), cache.kept_bytes()) == (2 * each, 0)
    assert archive.get("b").tolist() == [1] * 1000


def test_the_scratch_of_a_crashed_run_goes_and_that_of_a_living_one_stays():
    living, crashed = cache.Scratch(), cache.folder() / "old.scratch"
    crashed.mkdir()
    (crashed / "held").touch()
    for folder in (living.path, crashed):
        os.utime(folder, (0, 0))
    cache.clear()
    assert list(cache.folder().iterdir()) == [living.path]
