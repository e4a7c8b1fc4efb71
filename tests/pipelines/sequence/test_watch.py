import time

import pytest

from tests.pipelines.sequence.night import Night
from translient_gui.pipelines.sequence.watch import PATIENCE_SECONDS, FolderWatch
from translient_gui.simulate.samples import write_frame


@pytest.fixture
def whole(tmp_path_factory):
    write_frame(Night(size=64).expose(0), path := tmp_path_factory.mktemp("frame") / "a.fits")
    return path.read_bytes()


def settled(watch):
    return [path.name for path in watch.poll() or watch.poll()]


def test_files_are_given_once_when_two_or_more_are_whole(tmp_path, whole):
    watch = FolderWatch(tmp_path)
    assert not settled(watch)
    (tmp_path / "1.fits").write_bytes(whole)
    (tmp_path / "log.txt").write_text("cloud")
    assert not settled(watch)
    for length in (0, 100, 2880, len(whole) // 2):
        (tmp_path / "2.fits").write_bytes(whole[:length])
        assert not settled(watch)
    (tmp_path / "2.fits").write_bytes(whole)
    assert settled(watch) == ["1.fits", "2.fits"]
    assert not settled(watch)

    (tmp_path / "1.fits").write_bytes(whole[:3000])  # As a plate solver writes it anew.
    (tmp_path / "3.fits").write_bytes(whole)
    assert not settled(watch)
    (tmp_path / "1.fits").write_bytes(whole)
    assert settled(watch) == ["1.fits", "2.fits", "3.fits"]


def test_a_file_that_stays_cut_short_is_handed_on_in_the_end_to_be_reported(tmp_path, whole):
    now = [time.time()]
    watch = FolderWatch(tmp_path, lambda: now[0])
    for name, data in (("1", whole), ("2", whole), ("3", whole[:5000])):
        (tmp_path / f"{name}.fits").write_bytes(data)
    assert settled(watch) == ["1.fits", "2.fits"]
    now[0] += PATIENCE_SECONDS + 1
    assert settled(watch) == ["1.fits", "2.fits", "3.fits"]
