import csv
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from tests.pipelines.sequence.night import Night
from translient_gui.formats.frames import read_info
from translient_gui.model.marks import Mark
from translient_gui.model.settings import Settings
from translient_gui.review.store import ReviewStore
from translient_gui.review.subject import Subject
from translient_gui.simulate.samples import write_frame

MARKS = [
    Mark(1_000_000, 10.5, 20.0, "bogus"),
    Mark(2_000_000, 10.5, 20.0, "mover", "=fast", "mover", 12.5, -3.0),
    Mark(3_000_000, 40.0, 5.0, "variable"),
    Mark(4_000_000, 40.0, 5.0),
]


@pytest.fixture
def infos(translient, tmp_path, monkeypatch):
    monkeypatch.setenv("TRANSLIENT_REVIEWS", str(tmp_path / "reviews"))
    Path("night").mkdir()
    for hour in range(4):
        write_frame(Night(size=48, stars=5).expose(hour), Path(f"night/f{hour}.fits"))
    return [read_info(f"night/f{hour}.fits") for hour in range(4)]


def rows(translient, *inputs):
    assert translient("labels", *inputs, "-o", "out.csv").status == 0
    with Path("out.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))[1:]


def test_the_latest_label_of_each_place_in_a_pair_and_in_its_review_file(translient, infos):
    store = ReviewStore(Subject.of_pair(infos[1], infos[0], Settings()).header())
    store.add(MARKS)
    expected = [
        [
            "10.5",
            "20.0",
            "mover",
            "'=fast",
            "mover",
            "12.5",
            "-3.0",
            "1970-01-01T00:00:02",
            "f0.fits",
        ]
    ]
    assert rows(translient, "night/f1.fits", "night/f0.fits") == expected
    assert rows(translient, store.path) == expected
    assert rows(translient, "night/f2.fits", "night/f0.fits") == []


def test_labels_made_after_a_swap_are_given_on_the_grid_they_were_made_on(translient, infos):
    ReviewStore(Subject.of_pair(infos[1], infos[0], Settings()).header()).add(MARKS[:1])
    ReviewStore(Subject.of_pair(infos[0], infos[1], Settings()).header()).add(MARKS)
    (row,) = rows(translient, "night/f1.fits", "night/f0.fits")
    assert (row[2], row[-1]) == ("mover", "f1.fits")


def test_a_sequence_whose_first_frame_was_skipped(translient, infos):
    ReviewStore(Subject.of_sequence(infos[1:], Settings()).header()).add(MARKS)
    assert [(row[2], row[-1]) for row in rows(translient, "night")] == [("mover", "f1.fits")]


def test_a_review_of_the_first_format(translient):
    with closing(sqlite3.connect("old.review")) as db:
        db.executescript(
            (Path(__file__).parents[1] / "review" / "review_v1.sql").read_text("utf-8")
        )
        stored = {label for (label,) in db.execute("SELECT label FROM marks")}
    assert set() < {row[2] for row in rows(translient, "old.review")} <= stored


def test_a_frame_is_never_overwritten(translient, infos):
    ending = translient("labels", "night", "-o", "night/f0.fits")
    assert (ending.status, "one of the inputs" in ending.err) == (2, True)
