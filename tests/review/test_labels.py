"""Marks on rows: whose they are, which source they follow, and how they are taken back."""

import numpy as np
import pytest
from astropy.io import fits
from hypothesis import given
from hypothesis import strategies as st

from tests.review.rows import row_at
from translient_gui.model.marks import LABELS, ReviewInput
from translient_gui.review.saved.alignment import Grid
from translient_gui.review.saved.exchange import located, merge
from translient_gui.review.saved.frame_keys import ByFrame, frame_input
from translient_gui.review.saved.review import Change, Review
from translient_gui.review.saved.shelf import Shelf
from translient_gui.review.workspace.history import History

ROWS = [row_at(1, 10, 10), row_at(2, 50, 10), row_at(3, 53, 10), row_at(4, 90, 70)]
GRID = Grid(kind="alert", inputs=(ReviewInput("a", "", "alert:a"),), reach=3.0)


def opened(folder, rows=ROWS):
    return Review(Shelf(folder), GRID, rows)


def changes(review, rows, value, kind="label"):
    return [Change(kind, value, review.place_of(row)) for row in rows]


def mark(review, *what):
    return review.write(changes(review, *what))


def labels(review, rows=ROWS):
    return [review.label_of(row) for row in rows]


def test_labels_follow_positions_into_another_run(tmp_path):
    review = opened(tmp_path)
    for row, label in zip(ROWS, LABELS, strict=False):
        mark(review, [row], label)
    moved = [row_at(1, 53.6, 10.2), row_at(2, 200, 5), row_at(3, 50.9, 9.5), row_at(4, 11, 12)]
    again = opened(tmp_path, moved)
    assert labels(again, moved) == ["transient", "", "variable", "mover"]
    assert [(n.place[1:3], n.value) for n in again.unplaced()] == [((90, 70), "bogus")]
    mark(again, moved[:1], "unsure")
    assert labels(last := opened(tmp_path)) == ["mover", "variable", "unsure", "bogus"]
    assert not last.unplaced()


def test_a_neighbour_does_not_share_a_label(tmp_path):
    mark(review := opened(tmp_path), ROWS[1:2], "variable")
    assert review.label_of(ROWS[2]) == ""
    mark(review, ROWS[2:3], "bogus")
    assert labels(opened(tmp_path))[1:3] == ["variable", "bogus"]


def test_undo_leaves_the_note_that_another_window_added(tmp_path):
    one, two, history = opened(tmp_path), opened(tmp_path), History()
    history.write("", {one: changes(one, ROWS[:1], "mover")})
    mark(two, ROWS[:1], "fast", "note")
    assert two.label_of(ROWS[0]) == "mover"
    history.reverse(True, one.shelf.author)
    assert (one.label_of(ROWS[0]), one.value_of(ROWS[0], "note")) == ("", "fast")


def test_a_merge_keeps_everyones_labels_and_can_be_undone_and_made_again(tmp_path):
    mine, theirs, history = opened(tmp_path / "mine"), opened(tmp_path / "theirs"), History()
    mark(mine, ROWS[:1], "mover")
    mark(theirs, ROWS[:2], "bogus")
    for _ in range(2):
        history.add("", merge(mine.shelf, theirs.store.record, GRID.inputs))
        assert labels(mine) == ["mover", "bogus", "", ""]
        assert list(mine.opinions(ROWS[0], "label").values()) == ["mover", "bogus"]
        history.reverse(True, mine.shelf.author)
        assert labels(mine) == ["mover", "", "", ""]
    merge(theirs.shelf, mine.store.record, GRID.inputs)
    assert labels(theirs) == ["bogus", "bogus", "", ""]


KINDS = ("label", "note")
EDITS = st.tuples(
    st.sampled_from(KINDS), st.sets(st.integers(0, 3), min_size=1), st.text(max_size=4)
)


@given(st.lists(EDITS | st.sampled_from(["undo", "redo"]), max_size=8))
def test_undo_and_redo_agree_with_a_stack_of_snapshots(tmp_path_factory, actions):
    folder, history = tmp_path_factory.mktemp("review"), History()
    review = opened(folder)
    past, future = [{(kind, at): "" for kind in KINDS for at in range(4)}], []
    for action in actions:
        if action == "undo":
            history.reverse(True, review.shelf.author)
            future += [past.pop()] if len(past) > 1 else []
        elif action == "redo":
            history.reverse(False, review.shelf.author)
            past += [future.pop()] if future else []
        else:
            kind, places, text = action
            history.write("", {review: changes(review, [ROWS[at] for at in places], text, kind)})
            past, future = [*past, past[-1] | {(kind, at): text for at in places}], []
    for view in (review, opened(folder)):
        assert {(kind, at): view.value_of(ROWS[at], kind) for kind, at in past[-1]} == past[-1]


@pytest.fixture
def frames(tmp_path):
    paths = [tmp_path / "night" / name for name in ("new.fits", "ref.fits")]
    paths[0].parent.mkdir()
    for seed, path in enumerate(paths):
        fits.writeto(path, np.random.default_rng(seed).poisson(400, (90, 100)).astype(">i2"))
    return paths


def test_a_frame_is_known_by_its_pixels_however_they_are_packed(frames, tmp_path):
    pixels, known = fits.getdata(frames[0]), ByFrame([(frame_input(frames[0]).key, True)])
    fits.writeto(tmp_path / "zipped.fits.gz", pixels, fits.Header({"SOLVED": True}))
    fits.CompImageHDU(pixels).writeto(tmp_path / "tiled.fits.fz")
    fits.writeto(tmp_path / "floats.fits", pixels.astype("f4"))
    for name in ("zipped.fits.gz", "tiled.fits.fz", "floats.fits"):
        assert known.find(frame_input(tmp_path / name).key), name
    assert not known.find(frame_input(frames[1]).key)


def test_moved_frames_are_found_by_content_not_by_name(frames, tmp_path):
    inputs = list(map(frame_input, frames))
    (deep := tmp_path / "archive" / "2026").mkdir(parents=True)
    moved = frames[0].rename(deep / "other name.fits")
    (deep.parent / "new.fits").write_bytes(frames[1].read_bytes())
    assert located(inputs, []) == [None, inputs[1]]
    assert located(inputs, [deep.parent]) == [inputs[0]._replace(path=str(moved)), inputs[1]]
