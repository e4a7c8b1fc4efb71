import hashlib
import math
import shutil
from collections import namedtuple

import numpy as np
import pytest
from astropy.io import fits
from hypothesis import given
from hypothesis import strategies as st

from translient_gui.formats import review_file
from translient_gui.model.marks import LABELS, ReviewHeader, ReviewInput
from translient_gui.model.settings import Settings
from translient_gui.review.labels import Labels, next_unlabelled
from translient_gui.review.session import Session
from translient_gui.review.store import ReviewStore
from translient_gui.review.subject import (
    Input,
    Subject,
    checksum,
    find_inputs,
    restored_settings,
    review_key,
)

Row = namedtuple("Row", "x y verdict ra dec", defaults=("mover", math.nan, math.nan))
ROWS = [Row(10.0, 10.0), Row(50.0, 10.0), Row(53.0, 10.0), Row(90.0, 70.0)]


def header(name="a"):
    return ReviewHeader("alert", (ReviewInput(name, "", 1, name),), {})


def opened(folder, rows=ROWS):
    labels = Labels(ReviewStore(header(), folder))
    labels.set_rows(rows, 3.0)
    return labels


def test_labels_follow_positions_into_another_run(tmp_path):
    labels = opened(tmp_path)
    for row, label in zip(ROWS, LABELS, strict=False):
        labels.set_label([row], label)
    moved = [Row(53.6, 10.2), Row(200.0, 5.0), Row(50.9, 9.5), Row(11.0, 12.0)]
    again = opened(tmp_path, moved)
    assert [again.label_of(row) for row in moved] == ["transient", "", "variable", "mover"]
    assert [(mark.position, mark.label) for mark in again.orphans()] == [((90, 70), "bogus")]
    again.set_label([moved[0]], "unsure")
    again.set_rows(ROWS, 3.0)
    assert [again.label_of(row) for row in ROWS] == ["mover", "variable", "unsure", "bogus"]
    assert not again.orphans()


def test_a_neighbour_does_not_share_a_label(tmp_path):
    labels = opened(tmp_path)
    labels.set_label([ROWS[1]], "variable")
    assert labels.label_of(ROWS[2]) == ""
    labels.set_label([ROWS[2]], "bogus")
    assert labels.label_of(ROWS[1]) == "variable"


def test_a_measured_place_keeps_one_label(tmp_path):
    labels = opened(tmp_path)
    labels.set_label([Row(30.0, 30.0)], "unsure")
    labels.set_label([Row(30.4, 29.8)], "transient")
    assert [mark.label for mark in labels.orphans()] == ["transient"]


def test_undo_leaves_the_note_that_another_window_added(tmp_path):
    one, two = opened(tmp_path), opened(tmp_path)
    one.set_label(ROWS[:1], "mover")
    two.set_note(ROWS[:1], "fast")
    assert two.label_of(ROWS[0]) == "mover"
    one.undo()
    assert (one.label_of(ROWS[0]), one.note_of(ROWS[0])) == ("", "fast")


def test_the_next_unlabelled_row_wraps_round(tmp_path):
    labels = opened(tmp_path)
    labels.set_label(ROWS[2:], "bogus")
    assert next_unlabelled(ROWS, ROWS[2:3], labels) == ROWS[0]
    labels.set_label(ROWS[:2], "bogus")
    assert next_unlabelled(ROWS, ROWS[:1], labels) is None
    assert next_unlabelled([], [], labels) is None


EDITS = st.tuples(
    st.sampled_from(["label", "note"]), st.sets(st.sampled_from(ROWS)), st.text(max_size=4)
)


@given(st.lists(EDITS | st.sampled_from(["undo", "redo"]), max_size=8))
def test_undo_and_redo_agree_with_a_stack_of_snapshots(tmp_path_factory, actions):
    folder = tmp_path_factory.mktemp("review")
    labels = opened(folder)
    past, future = [{(field, row): "" for field in ("label", "note") for row in ROWS}], []
    for action in actions:
        if action == "undo":
            labels.undo()
            future += [past.pop()] if len(past) > 1 else []
        elif action == "redo":
            labels.redo()
            past += [future.pop()] if future else []
        else:
            field, rows, text = action
            getattr(labels, f"set_{field}")(rows, text)
            if (state := past[-1] | {(field, row): text for row in rows}) != past[-1]:
                past, future = [*past, state], []
    for view in (labels, opened(folder)):
        assert {key: getattr(view, f"{key[0]}_of")(key[1]) for key in past[-1]} == past[-1]
        assert view.progress() == (sum(bool(past[-1]["label", row]) for row in ROWS), len(ROWS))


def test_undo_reaches_the_review_before(tmp_path):
    session = Session(tmp_path)
    first = session.open(header("a"))
    first.set_label(ROWS[:1], "bogus")
    session.edited()
    session.open(header("b"))
    assert session.undo()[0] is first
    assert not opened(tmp_path).marks()
    session.redo()
    assert opened(tmp_path).label_of(ROWS[0]) == "bogus"


@pytest.fixture
def frames(tmp_path):
    paths = [tmp_path / "night" / name for name in ("new.fits", "ref.fits")]
    paths[0].parent.mkdir()
    for value, path in enumerate(paths):
        fits.writeto(path, np.full((36, 40), value, ">i2"))
    return paths


def pair_header(*names, settings=Settings()):  # noqa: B008
    return Subject("pair", tuple(map(Input.named, names)), settings).header()


def test_frames_are_known_by_their_pixels(frames):
    new, ref = frames
    key = review_key(pair_header(new, ref))
    assert checksum(ref) == hashlib.sha256(b"\0\1" * 36 * 40).hexdigest()
    with fits.open(ref, mode="update") as hdus:
        hdus[0].header.update({f"SOLVED{n}": n for n in range(60)})
    assert review_key(pair_header(new.rename(new.with_name("renamed.fits")), ref)) == key
    new = new.with_name("renamed.fits")
    assert review_key(pair_header(ref, new)) != key
    assert review_key(pair_header(f"{new}[1]", ref)) != key
    fits.writeto(ref, np.full((36, 60), 7, ">i2"), overwrite=True)
    assert review_key(pair_header(new, ref)) != key


def test_a_sequence_keeps_its_review_as_it_grows(frames):
    inputs = tuple(map(Input, frames))
    short, long = (Subject("sequence", part, Settings()).header() for part in (inputs[:1], inputs))
    assert review_key(short) == review_key(long)


def test_moved_frames_are_found_by_content_not_by_name(frames, tmp_path):
    inputs = pair_header(*frames).inputs
    (deep := tmp_path / "archive" / "2026").mkdir(parents=True)
    moved = frames[0].rename(deep / "other name.fits")
    shutil.copy(frames[1], deep.parent / "new.fits")
    assert find_inputs(inputs, []) == [None, frames[1]]
    assert find_inputs(inputs, [deep.parent]) == [moved, frames[1]]


def test_the_file_records_the_latest_paths_and_settings(frames, tmp_path):
    session = Session(tmp_path)
    session.open(pair_header(*frames)).set_label(ROWS[:1], "mover")
    moved = frames[0].rename(tmp_path / "moved.fits")
    settings = Settings(threshold=7, dark=(str(frames[1]),), psf_new=str(moved))
    store = session.open(pair_header(moved, frames[1], settings=settings)).store
    recorded = review_file.read_review(store.path)[0]
    assert recorded.inputs[0].path == str(moved.resolve())
    assert restored_settings(recorded.settings | {"from_the_future": 1}) == settings
