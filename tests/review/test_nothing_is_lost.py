"""Whatever is done to a night's frames, each mark stays with its own source."""

import gzip
from dataclasses import replace

import numpy as np
import pytest
from astropy.io import fits
from hypothesis import example, given, settings
from hypothesis import strategies as st

from tests.bench import Bench
from tests.pipelines.sequence.night import MOVER, PULSATOR, STEADY, Body, Night
from translient_gui.formats.images.frames import read_info
from translient_gui.model.settings import Settings
from translient_gui.review.searched.subjects import PairSubject, SequenceSubject
from translient_gui.simulate.samples import write_frame

OTHER_MOVER = Body(110, 60, 14_000, -5, -2)
NIGHT = Night([MOVER, OTHER_MOVER, PULSATOR, STEADY], size=140, stars=40, flip_at=3.2)
FRAMES = NIGHT.frames(np.arange(8) / 2)
QUICK = Settings(max_rate=0)
BODIES = {"bogus": MOVER, "mover": OTHER_MOVER, "variable": PULSATOR}
CHANGES = ["earlier", "later", "remove", "rename", "gzip", "tile", "calibrate", "merge"]


def entry_near(bench, body):
    """The listed or hand-made row where the body is in the first frame."""
    searched = bench.searched
    hours = 24 * (searched.infos[0].time - FRAMES[0].info.time)
    entries = [entry for entry in bench.listing.entries if entry.row.listed or entry.hand_made]
    misses = [np.hypot(*np.subtract(body.at(hours), (e.row.x, e.row.y))) for e in entries]
    assert min(misses) < 8, "the frames are dithered by up to 4 pixels"
    return entries[np.argmin(misses)]


def brightest_near(frame, body):
    box = frame.data[body.y - 6 : body.y + 7, body.x - 6 : body.x + 7]
    y, x = np.unravel_index(box.argmax(), box.shape)
    return float(body.x - 6 + x), float(body.y - 6 + y)


def change(folder, name):
    files = sorted(folder.iterdir(), key=lambda path: read_info(path).time)
    if name in ("earlier", "later"):
        for number in (0, 1) if name == "earlier" else (7,):
            time = FRAMES[number].info.time
            if all(abs(read_info(path).time - time) > 0.01 for path in files):
                write_frame(FRAMES[number], folder / f"added {number}.fits")
    elif name == "remove" and len(files) > 4:
        files[0].unlink()
    for number, path in enumerate(files if name in ("rename", "gzip", "tile") else ()):
        if name == "rename":
            path.rename(folder / f"{9 - number} {path.name}")
        elif path.suffix == ".fits":
            if name == "gzip":
                path.with_suffix(".fits.gz").write_bytes(gzip.compress(path.read_bytes()))
            else:
                tiled = fits.CompImageHDU(*fits.getdata(path, header=True, memmap=False))
                tiled.writeto(path.with_suffix(".fits.fz"))
            path.unlink()


@settings(max_examples=2)
@given(st.lists(st.sampled_from(CHANGES), min_size=2, max_size=4))
@example(["remove", "tile", "earlier", "merge", "calibrate"])
@example(["later", "gzip", "rename", "remove"])
def test_a_night_keeps_its_marks_and_edits(tmp_path_factory, changes):
    home = tmp_path_factory.mktemp("home")
    (folder := home / "night").mkdir()
    for number in range(2, 7):
        write_frame(FRAMES[number], folder / f"{number}.fits")
    night, notes = SequenceSubject((folder,)), 1
    bench = Bench(home / "mine").open(night, QUICK)
    for label, body in BODIES.items():
        bench.label(entry_near(bench, body).row, label, f"I say {label}")
    bench.marking.click(*brightest_near(FRAMES[2], STEADY))
    bench.settle().label(bench.row, "unsure", "I say unsure")
    bench.choose(entry_near(bench, PULSATOR).row).set_view(epoch=3)
    bench.marking.remove_point(True)
    bench.settle()

    for name in changes:
        change(folder, name)
        bench = Bench(home / "mine").open(night)
        if name == "calibrate":
            flat = np.linspace(0.98, 1.02, 140) * np.full((140, 1), 3e4)
            fits.writeto(home / "flat.fits", flat, overwrite=True)
            bench.searching.change(replace(QUICK, flat=(str(home / "flat.fits"),)))
        elif name == "merge":
            other = Bench(home / f"theirs {notes}").open(night, QUICK)
            other.label(entry_near(other, MOVER).row, "mover", "theirs")
            bench.take_in(other.save(home / f"{notes}.review"))
            notes += 1
        result = bench.settle().searched.result
        marked = {entry: entry.label for entry in bench.listing.entries if entry.label}
        assert marked == {entry_near(bench, b): n for n, b in (BODIES | {"unsure": STEADY}).items()}
        assert all(entry.marked("note") == f"I say {entry.label}" for entry in marked)
        assert len(entry_near(bench, MOVER).opinions("note")) == notes
        points = zip(result.frames, entry_near(bench, PULSATOR).row.measurements, strict=True)
        removed = [frame.time for frame, point in points if point.removed]
        assert removed == pytest.approx([FRAMES[5].info.time], abs=1e-3)
        assert not bench.review.unplaced() and bench.searching.used.max_rate == 0


def test_a_pair_across_a_flip_keeps_its_marks_through_swaps(tmp_path):
    files = tmp_path / "new.fits", tmp_path / "ref.fits"
    for number, path in zip((7, 1), files, strict=True):
        write_frame(FRAMES[number], path)
    bench = Bench(tmp_path / "mine").open(PairSubject(*files))

    def marks():
        marked = (entry for entry in bench.listing.entries if entry.label)
        return {e.label: round(e.row.shift) for e in marked if e.verdict == "mover"}

    for entry, label in zip(list(bench.listing.shown), ("mover", "bogus", "unsure"), strict=False):
        bench.label(entry.row, label)
    before = marks()
    for _ in range(2):
        bench.searching.swap()
        bench.settle()
        assert len(before) == 2 and marks() == before and not bench.review.unplaced()
