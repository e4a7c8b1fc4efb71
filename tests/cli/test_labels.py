import csv
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from astropy.io import fits

from tests.bench import Bench
from tests.pipelines.sequence.night import MOVER, Night
from translient_gui.review.searched.subjects import PairSubject, SequenceSubject
from translient_gui.simulate.samples import write_frame

NEW, REF = "night/f3.fits", "night/f0.fits"


@pytest.fixture
def bench(translient, tmp_path, monkeypatch):
    monkeypatch.setenv("TRANSLIENT_REVIEWS", str(tmp_path / "reviews"))
    Path("night").mkdir()
    for hour in range(4):
        write_frame(Night([MOVER], size=120, stars=30).expose(hour), Path(f"night/f{hour}.fits"))
    return Bench(tmp_path / "reviews")


def rows(translient, *inputs):
    assert translient("labels", *inputs, "-o", "out.csv").status == 0
    with Path("out.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_the_latest_label_of_each_place_in_a_pair_and_in_its_review_file(translient, bench):
    mover = bench.open(PairSubject(NEW, REF)).row
    bench.label(mover, "bogus").label(mover, "mover", "=fast")
    (row,) = rows(translient, NEW, REF)
    assert list(row)[:9] == ["x", "y", "label", "note", "verdict", "ra", "dec", "time", "frame"]
    assert (row["label"], row["note"], row["frame"]) == ("mover", "'=fast", "f0.fits")
    for name in ("x", "y", "s", "z_sigma", "score"):
        assert float(row[name]) == pytest.approx(getattr(mover, name), rel=1e-3)
    assert rows(translient, bench.review.store.path) == [row]
    assert rows(translient, REF, NEW)[0]["frame"] == "f0.fits"
    assert rows(translient, "night/f2.fits", REF) == []


def test_a_sequence_whose_first_frame_was_skipped(translient, bench):
    bench.open(SequenceSubject(tuple(sorted(Path("night").iterdir())[1:])))
    bench.label(bench.row, "mover")
    assert [(r["label"], r["frame"]) for r in rows(translient, "night")] == [("mover", "f1.fits")]


def test_several_reviews_give_everyones_labels_and_a_training_set(translient, bench, tmp_path):
    for name, label in (("one", "mover"), ("two", "bogus")):
        person = Bench(tmp_path / name).open(PairSubject(NEW, REF))
        person.label(mover := person.row, label).save(Path(f"{name}.review"))
    both = rows(translient, "one.review", "two.review")
    assert [(row["label"], row["conflict"]) for row in both] == [("mover", "1"), ("bogus", "1")]
    assert translient("labels", "one.review", "two.review", "--stamps", "set.fits").status == 0
    with fits.open("set.fits", memmap=False) as file:
        assert list(file[1].data["label"]) == ["mover", "bogus"]
        y, x = np.unravel_index(file["D"].data[0].argmax(), (63, 63))
    assert (x - 31 + mover.x, y - 31 + mover.y) == pytest.approx(MOVER.at(3), abs=1.5)


def test_a_review_of_the_first_format(translient):
    with closing(sqlite3.connect("old.review")) as db:
        db.executescript(
            (Path(__file__).parents[1] / "review" / "review_v1.sql").read_text("utf-8")
        )
    (row,) = rows(translient, "old.review")
    assert (row["x"], row["label"], row["note"]) == ("10.25", "mover", "Zoë's =1+1")


def test_a_frame_is_never_overwritten(translient, bench):
    ending = translient("labels", "night", "-o", REF)
    assert (ending.status, "one of the inputs" in ending.err) == (2, True)
