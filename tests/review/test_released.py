"""What earlier releases stored opens whole. The files in ``released`` were written by 5bcfd7c."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from tests.bench import Bench
from translient_gui.model.marks import Author
from translient_gui.review.saved.exchange import Received
from translient_gui.review.saved.label_table import label_columns
from translient_gui.review.saved.stored_settings import stored_settings
from translient_gui.review.searched.subjects import AlertSubject, PairSubject, SequenceSubject

HERE = Path(__file__).parent
FILES = {"sequence": "684c", "pair": "8d9b", "alert": "9f82"}


@pytest.fixture(params=["on the shelf", "sent"])
def reopen(request, tmp_path):
    """Opens the frames with the old folder of reviews, or one old file in a new folder."""
    night = shutil.copytree(HERE / "released", tmp_path / "night")
    frames, old = sorted(night.glob("*.fits.gz")), night / "reviews"
    before = {path: path.read_bytes() for path in old.rglob("*.review")}
    subjects = {
        "sequence": SequenceSubject(tuple(frames)),
        "pair": PairSubject(frames[4], frames[0]),
        "alert": AlertSubject(str(night / "alert.avro")),
    }

    def reopen(kind):
        if request.param == "on the shelf":
            return Bench(old).open(subjects[kind])
        sent = shutil.copy(next(old.glob(f"{FILES[kind]}*")), night / "sent.review")
        return Bench(tmp_path / "new").take_in(sent)

    reopen.has_names = request.param == "on the shelf"
    yield reopen
    assert {path: path.read_bytes() for path in before} == before


def marks(bench):
    marked = (entry for entry in bench.listing.entries if entry.label)
    return {entry.verdict: (entry.label, entry.marked("note")) for entry in marked}


def test_a_sequence_with_its_edits(reopen):
    bench = reopen("sequence")
    result = bench.searched.result
    assert marks(bench) == {"mover": ("bogus", ""), "variable": ("variable", "Zoë's star")}
    assert result.series.settings.threshold == 6 and not bench.review.unplaced()
    assert [sorted(curve.removed) for curve in result.curves] == [[], [3]]
    assert result.ensemble.edited and len(result.ensemble.comparisons) == 3
    assert bench.review.value_of(result.rows[1], "name") == "RW Test" * reopen.has_names


def test_a_pair_in_either_order(reopen):
    bench = reopen("pair")
    assert marks(bench) == {"mover": ("mover", "fast")}
    bench.searching.swap()
    assert marks(bench.settle()) == {"mover": ("mover", "fast")}


def test_an_alert(reopen):
    assert marks(reopen("alert")) == {"transient": ("transient", "")}


def test_format_1_opens_for_ever(tmp_path):
    with closing(sqlite3.connect(path := tmp_path / "old.review")) as db:
        db.executescript((HERE / "review_v1.sql").read_text("utf-8"))
    (record,) = Received.read(path).records
    columns = label_columns([record])
    cells = [columns[name] for name in ("x", "y", "label", "note", "verdict", "ra", "dec")]
    assert list(zip(*cells, strict=True)) == [
        (10.25, 20.5, "mover", "Zoë's =1+1", "mover", 150.1, -2.25)
    ]
    settings = stored_settings(record, Author("", ""))[0]
    assert (settings.threshold, settings.rule, settings.registered) == (6.5, "chi2", True)
    assert [item.part for item in record.inputs] == ["[2]", ""]
