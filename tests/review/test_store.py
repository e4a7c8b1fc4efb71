import random
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import psutil
import pytest

from translient_gui.formats import review_file
from translient_gui.model.errors import InputError
from translient_gui.model.marks import Edit, Mark, ReviewHeader, ReviewInput
from translient_gui.review.store import ReviewStore, import_review, latest, saved_edits
from translient_gui.review.subject import find_inputs, restored_settings, review_key

HEADER = ReviewHeader("pair", (ReviewInput("n", "", 1, "a"), ReviewInput("r", "", 1, "b")), {})


def mark(store, x, label="mover", note=""):
    store.add([Mark(store.next_time(), float(x), 0.0, label, note)])


def labels(store):
    return {int(x): mark.label for (x, _), mark in latest(store.marks).items()}


def connect_with(monkeypatch, pragma):
    """Real SQLite failures, which even the superuser cannot get past."""
    connect = review_file._connect

    def limited(path, mode):
        db = connect(path, mode)
        db.execute(f"PRAGMA {pragma}")
        return db

    monkeypatch.setattr(review_file, "_connect", limited)


def test_labels_come_back_and_no_file_is_made_before_the_first(tmp_path):
    store = ReviewStore(HEADER, tmp_path)
    store.close()
    assert not list(tmp_path.iterdir())
    mark(store, 1, "unsure")
    mark(store, 1, "mover")
    mark(store, 2, "bogus")
    assert labels(ReviewStore(HEADER, tmp_path)) == {1: "mover", 2: "bogus"}


def test_a_clock_put_back_does_not_reorder_labels(tmp_path, monkeypatch):
    mark(ReviewStore(HEADER, tmp_path), 1, "unsure")
    monkeypatch.setattr(time, "time_ns", lambda: 0)
    mark(ReviewStore(HEADER, tmp_path), 1, "bogus")
    assert labels(ReviewStore(HEADER, tmp_path)) == {1: "bogus"}


def test_two_windows_lose_nothing(tmp_path):
    one, two = ReviewStore(HEADER, tmp_path), ReviewStore(HEADER, tmp_path)
    mark(one, 1)
    mark(two, 2, "bogus")
    mark(two, 1, "variable")
    assert one.sync()
    assert labels(one) == labels(two) == {1: "variable", 2: "bogus"}
    assert {mark.label for mark in one.marks if mark.x == 1} == {"mover", "variable"}


@pytest.mark.parametrize(
    ("pragma", "cause"), [("max_page_count = 1", "disk is full"), ("query_only = ON", "read-only")]
)
def test_a_disk_that_refuses_keeps_labels_waiting(tmp_path, monkeypatch, pragma, cause):
    store = ReviewStore(HEADER, tmp_path)
    mark(store, 1)
    with monkeypatch.context() as patch:
        connect_with(patch, pragma)
        mark(store, 2, note="long " * 2000)
        assert cause in store.problem and store.path.name in store.problem
        assert store.unsaved == 1
        assert labels(ReviewStore(HEADER, tmp_path)) == {1: "mover"}
        store.save_copy(tmp_path / "copy.review")
    assert len(review_file.read_review(tmp_path / "copy.review")[1]) == 2
    store.sync()
    assert (store.problem, store.unsaved) == ("", 0)
    assert set(labels(ReviewStore(HEADER, tmp_path))) == {1, 2}


def test_a_folder_that_cannot_be_made(tmp_path):
    (tmp_path / "file").touch()
    store = ReviewStore(HEADER, tmp_path / "file" / "reviews")
    mark(store, 1)
    assert "cannot be written" in store.problem and labels(store) == {1: "mover"}


def test_a_lock_held_by_another_program(tmp_path, monkeypatch):
    monkeypatch.setattr(review_file, "LOCK_WAIT", 0.01)
    store = ReviewStore(HEADER, tmp_path)
    mark(store, 1)
    with closing(sqlite3.connect(store.path, isolation_level=None)) as other:
        other.execute("BEGIN EXCLUSIVE")
        mark(store, 2)
        assert "locked" in store.problem
    store.sync()
    assert set(labels(ReviewStore(HEADER, tmp_path))) == {1, 2}


def test_a_file_deleted_under_an_open_window_is_written_again(tmp_path):
    store = ReviewStore(HEADER, tmp_path)
    mark(store, 1)
    store.path.unlink()
    mark(store, 2)
    assert set(labels(ReviewStore(HEADER, tmp_path))) == {1, 2}


DAMAGE = {
    "emptied": lambda content: b"",
    "cut short": lambda content: content[: len(content) // 2],
    "overwritten": lambda content: random.Random(1).randbytes(len(content)),
    "a page zeroed": lambda content: content[:-4096] + bytes(4096),
}


@pytest.mark.parametrize("damage", DAMAGE.values(), ids=DAMAGE)
def test_a_damaged_file_is_kept_and_rebuilt(tmp_path, damage):
    store = ReviewStore(HEADER, tmp_path)
    store.add(Mark(x, float(x), 0.0, "bogus") for x in range(400))
    store.close()
    store.path.write_bytes(broken := damage(store.path.read_bytes()))
    again = ReviewStore(HEADER, tmp_path)
    (notice,) = again.take_notices()
    assert "damaged" in notice and "400" in notice
    assert [path.read_bytes() for path in tmp_path.glob("*.damaged-*")] == [broken]
    assert len(review_file.read_review(store.path)[1]) == 400


def test_what_is_left_of_a_cut_file_is_salvaged_without_a_spare(tmp_path):
    copy = tmp_path / "sent.review"
    marks = [Mark(x, float(x), 0.0, "bogus", "note " * 20) for x in range(400)]
    review_file.write_review(copy, HEADER, marks)
    copy.write_bytes(copy.read_bytes()[:-8192])
    store = import_review(copy, tmp_path / "own")
    assert 300 < len(store.marks) < 400 and store.marks < set(marks)
    assert "damaged" in store.take_notices()[0]


def test_any_flipped_byte_opens_or_is_refused_with_a_sentence(tmp_path):
    path, chance = tmp_path / "sent.review", random.Random(2)
    review_file.write_review(path, HEADER, [Mark(x, x / 7, 0.0, "bogus") for x in range(30)])
    whole = path.read_bytes()
    refused = 0
    for at in chance.sample([at for at, byte in enumerate(whole) if byte], 150):
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 0xFF]) + whole[at + 1 :])
        try:
            review_file.read_review(path)
        except InputError as error:
            refused += "sent.review" in str(error)
            assert len(review_file.salvage(path)[1]) <= 30
    assert refused > 75


def test_a_newer_file_is_left_alone(tmp_path):
    store = ReviewStore(HEADER, tmp_path)
    mark(store, 1)
    with closing(sqlite3.connect(store.path)) as db:
        db.execute("PRAGMA user_version = 3")
    before = store.path.read_bytes()
    older = ReviewStore(HEADER, tmp_path)
    mark(older, 2)
    assert "newer Translient" in older.take_notices()[0]
    assert labels(ReviewStore(HEADER, tmp_path)) == {2: "mover"}
    with pytest.raises(InputError, match="newer Translient"):
        import_review(store.path, tmp_path)
    assert store.path.read_bytes() == before


@pytest.mark.parametrize("content", [b"", b"x,y\n1,2\n" * 99, None])
def test_other_files_are_refused_untouched(tmp_path, content):
    path = tmp_path / ("other #%.review" if sys.platform == "win32" else "other ?#%.review")
    if content is None:
        with closing(sqlite3.connect(path)) as db:
            db.execute("CREATE TABLE theirs (x)")
    else:
        path.write_bytes(content)
    before = path.read_bytes()
    with pytest.raises(InputError, match="not a review file"):
        import_review(path, tmp_path / "own")
    assert path.read_bytes() == before


def test_format_1_opens_for_ever(tmp_path):
    path = tmp_path / "old.review"
    with closing(sqlite3.connect(path)) as db:
        db.executescript(Path(__file__).with_name("review_v1.sql").read_text("utf-8"))
    for name in ("new", "ref"):
        (tmp_path / f"{name}.fits").write_text(name)
    store = import_review(path, tmp_path / "own")
    (kept,) = latest(store.marks).values()
    assert kept == Mark(1790000001000000, 10.25, 20.5, "mover", "Zoë's =1+1", "mover", 150.1, -2.25)
    settings = restored_settings(store.header.settings)
    assert (settings.threshold, settings.rule, settings.registered) == (6.5, "chi2", True)
    found = find_inputs(store.header.inputs, [tmp_path])
    assert found == [tmp_path / "new.fits", tmp_path / "ref.fits"]
    assert review_key(store.header) == "7f85e2fef6f474b24dec23b8"


LABELLER = """
import itertools, os, sys
from pathlib import Path
from types import SimpleNamespace
from translient_gui.model.marks import ReviewHeader, ReviewInput
from translient_gui.review.labels import Labels
from translient_gui.review.store import ReviewStore

for line in sys.stdin:
    folder, y = line.rsplit(maxsplit=1)
    if child := os.fork():
        os.waitpid(child, 0)
        os.write(1, b"killed\\n")
        continue
    os.write(1, b"%d\\n" % os.getpid())
    labels = Labels(ReviewStore({header}, Path(folder)))
    for x in itertools.count():
        labels.set_label([SimpleNamespace(x=x, y=float(y), verdict="mover")], "mover")
        assert not labels.store.unsaved
        os.write(1, b"%d\\n" % x)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="forks, to start 100 processes quickly")
def test_every_confirmed_label_survives_100_kills(tmp_path):
    chance, interrupted, confirmed = random.Random(5), 0, {}
    command = [sys.executable, "-c", LABELLER.format(header=HEADER)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes) as parent:
        for turn in range(100):
            # Each file lives through five kills, the first of which may meet its creation.
            folder = tmp_path / str(turn // 5)
            print(folder, turn, file=parent.stdin, flush=True)
            child = psutil.Process(int(parent.stdout.readline()))
            done = [parent.stdout.readline()] if turn % 5 else []
            time.sleep(chance.uniform(0, 0.02))
            child.kill()
            done += iter(parent.stdout.readline, "killed\n")
            interrupted += any(folder.glob("*-journal"))
            confirmed.setdefault(folder, set()).update((float(x), float(turn)) for x in done)

            store = ReviewStore(HEADER, folder)
            assert (store.problem, store.take_notices()) == ("", [])
            assert confirmed[folder] <= latest(store.marks).keys()
    print(f"{sum(map(len, confirmed.values()))} labels; {interrupted} kills left a journal")
    assert interrupted >= 5, "too few kills fell inside a transaction to prove anything"


def test_the_query_in_the_docs_gives_the_labels_that_hold():
    page = Path(__file__).parents[2].joinpath("docs", "vetting.md").read_text("utf-8")
    with closing(sqlite3.connect(":memory:")) as db:
        db.executescript(Path(__file__).with_name("review_v1.sql").read_text("utf-8"))
        rows = db.execute(page.split("```sql")[1].split("```")[0]).fetchall()
    assert rows == [(10.25, 20.5, "mover", "Zoë's =1+1")]


def test_format_1_takes_its_table_of_edits_with_the_first_and_keeps_them_if_damaged(
    tmp_path, monkeypatch
):
    def version():
        with closing(sqlite3.connect(store.path)) as db:
            return db.execute("PRAGMA user_version").fetchone()[0]

    store = ReviewStore(HEADER, tmp_path)
    mark(store, 1)
    assert version() == 1
    store.add([edit := Edit(store.next_time(), "removed", 3.5, 4.5, "abc", True)])
    assert version() == 2 and review_file.read_log(store.path)[1] == {*store.marks, edit}
    store.close()
    store.path.write_bytes(b"not a database" * 99)
    monkeypatch.setenv("TRANSLIENT_REVIEWS", str(tmp_path))
    assert saved_edits(HEADER) == {edit}
    mended = ReviewStore(HEADER, tmp_path)
    assert edit in mended.log and labels(mended) == {1: "mover"}
