import json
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
from translient_gui.model.marks import Author, Line, Place, Record, ReviewInput
from translient_gui.review.saved.exchange import Received, save_copy
from translient_gui.review.saved.log import record_of, standing
from translient_gui.review.saved.store import ReviewStore

EMPTY = Record("pair", (ReviewInput("r", "", "b"), ReviewInput("n", "", "a")))
AUTHOR = Author("A. Name", "1")


def opened(folder):
    return ReviewStore(EMPTY, folder / "a.review")


def line(time, x, value="mover", y=0):
    return Line(time, AUTHOR, "label", value, Place("b", float(x), float(y)))


def many(count, value="bogus"):
    return record_of(EMPTY, (line(x, x, value) for x in range(count)))


def mark(store, x, value="mover"):
    store.add(record_of(EMPTY, [line(store.next_time(), x, value)]))


def labels(store):
    return {int(line.place.x): line.value for line in standing(store.record)}


def connect_with(monkeypatch, pragma):
    """Real SQLite failures, which even the superuser cannot get past."""
    connect = review_file._connect

    def limited(path, mode):
        db = connect(path, mode)
        db.execute(f"PRAGMA {pragma}")
        return db

    monkeypatch.setattr(review_file, "_connect", limited)


def test_labels_come_back_and_no_file_is_made_before_the_first(tmp_path):
    store = opened(tmp_path)
    store.close()
    assert not list(tmp_path.iterdir())
    mark(store, 1, "unsure")
    mark(store, 1, "mover")
    mark(store, 2, "bogus")
    assert labels(opened(tmp_path)) == {1: "mover", 2: "bogus"}


def test_a_clock_put_back_does_not_reorder_labels(tmp_path, monkeypatch):
    mark(opened(tmp_path), 1, "unsure")
    monkeypatch.setattr(time, "time_ns", lambda: 0)
    mark(opened(tmp_path), 1, "bogus")
    assert labels(opened(tmp_path)) == {1: "bogus"}


def test_two_windows_lose_nothing(tmp_path):
    one, two = opened(tmp_path), opened(tmp_path)
    mark(one, 1)
    mark(two, 2, "bogus")
    mark(two, 1, "variable")
    assert one.sync()
    assert labels(one) == labels(two) == {1: "variable", 2: "bogus"}
    assert {n.value for n in one.record.lines.values() if n.place.x == 1} == {"mover", "variable"}


@pytest.mark.parametrize(
    ("pragma", "cause"), [("max_page_count = 1", "disk is full"), ("query_only = ON", "read-only")]
)
def test_a_disk_that_refuses_keeps_labels_waiting(tmp_path, monkeypatch, pragma, cause):
    store = opened(tmp_path)
    mark(store, 1)
    with monkeypatch.context() as patch:
        connect_with(patch, pragma)
        mark(store, 2, "long " * 2000)
        assert cause in store.problem and store.path.name in store.problem
        assert store.unsaved == 1
        assert labels(opened(tmp_path)) == {1: "mover"}
        save_copy([store.record], tmp_path / "copy.review")
    assert len(review_file.read_records(tmp_path / "copy.review")[0]) == 2
    store.sync()
    assert (store.problem, store.unsaved) == ("", 0)
    assert set(labels(opened(tmp_path))) == {1, 2}


def test_a_folder_that_cannot_be_made(tmp_path):
    (tmp_path / "file").touch()
    store = opened(tmp_path / "file" / "reviews")
    mark(store, 1)
    assert "cannot be written" in store.problem and labels(store) == {1: "mover"}


def test_a_lock_held_by_another_program(tmp_path, monkeypatch):
    monkeypatch.setattr(review_file, "LOCK_WAIT", 0.01)
    store = opened(tmp_path)
    mark(store, 1)
    with closing(sqlite3.connect(store.path, isolation_level=None)) as other:
        other.execute("BEGIN EXCLUSIVE")
        mark(store, 2)
        assert "locked" in store.problem
    store.sync()
    assert set(labels(opened(tmp_path))) == {1, 2}


def test_a_file_deleted_under_an_open_window_is_written_again(tmp_path):
    store = opened(tmp_path)
    mark(store, 1)
    store.path.unlink()
    mark(store, 2)
    assert set(labels(opened(tmp_path))) == {1, 2}


DAMAGE = {
    "emptied": lambda content: b"",
    "cut short": lambda content: content[: len(content) // 2],
    "overwritten": lambda content: random.Random(1).randbytes(len(content)),
    "a page zeroed": lambda content: content[:-4096] + bytes(4096),
}


@pytest.mark.parametrize("damage", DAMAGE.values(), ids=DAMAGE)
def test_a_damaged_file_is_kept_and_rebuilt(tmp_path, damage):
    store = opened(tmp_path)
    store.add(many(400))
    store.close()
    store.path.write_bytes(broken := damage(store.path.read_bytes()))
    again = opened(tmp_path)
    (notice,) = again.take_notices()
    assert "damaged" in notice and "400" in notice
    assert [path.read_bytes() for path in tmp_path.glob("*.damaged-*")] == [broken]
    assert len(review_file.read_records(store.path)[0]) == 400


def test_what_is_left_of_a_cut_file_is_salvaged_without_a_spare(tmp_path):
    copy = tmp_path / "sent.review"
    review_file.write_records(copy, [whole := many(400, "note " * 20)])
    copy.write_bytes(copy.read_bytes()[:-8192])
    received = Received.read(copy)
    (record,) = received.records
    assert 300 < len(record) < 400 and record.lines.items() < whole.lines.items()
    assert "damaged" in received.notices[0]


def test_any_flipped_byte_opens_or_is_refused_with_a_sentence(tmp_path):
    path, chance = tmp_path / "sent.review", random.Random(2)
    review_file.write_records(path, [many(30)])
    whole = path.read_bytes()
    refused = 0
    for at in chance.sample([at for at, byte in enumerate(whole) if byte], 150):
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 0xFF]) + whole[at + 1 :])
        try:
            review_file.read_records(path)
        except InputError as error:
            refused += "sent.review" in str(error)
            assert sum(map(len, review_file.salvage(path))) <= 30
    assert refused > 75


def test_a_newer_file_is_left_alone(tmp_path):
    store = opened(tmp_path)
    mark(store, 1)
    with closing(sqlite3.connect(store.path)) as db:
        db.execute("PRAGMA user_version = 4")
    before = store.path.read_bytes()
    older = opened(tmp_path)
    mark(older, 2)
    assert "newer Translient" in older.take_notices()[0]
    assert labels(opened(tmp_path)) == {2: "mover"}
    with pytest.raises(InputError, match="newer Translient"):
        Received.read(store.path)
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
        Received.read(path)
    assert path.read_bytes() == before


LABELLER = """
import itertools, os, sys
from pathlib import Path
from translient_gui.model.marks import Author, Line, Place, Record, ReviewInput
from translient_gui.review.saved.log import record_of
from translient_gui.review.saved.store import ReviewStore

for line in sys.stdin:
    folder, y = line.rsplit(maxsplit=1)
    if child := os.fork():
        os.waitpid(child, 0)
        os.write(1, b"killed\\n")
        continue
    os.write(1, b"%d\\n" % os.getpid())
    store = ReviewStore({record}, Path(folder, "a.review"))
    for x in itertools.count():
        place = Place("b", float(x), float(y))
        label = Line(store.next_time(), Author("", ""), "label", "mover", place)
        store.add(record_of(store.record, [label]))
        assert not store.unsaved
        os.write(1, b"%d\\n" % x)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="forks, to start 100 processes quickly")
def test_every_confirmed_label_survives_100_kills(tmp_path):
    chance, interrupted, confirmed = random.Random(5), 0, {}
    command = [sys.executable, "-c", LABELLER.format(record=EMPTY)]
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

            store = opened(folder)
            assert (store.problem, store.take_notices()) == ("", [])
            assert confirmed[folder] <= {line.place[1:3] for line in standing(store.record)}
    print(f"{sum(map(len, confirmed.values()))} labels; {interrupted} kills left a journal")
    assert interrupted >= 5, "too few kills fell inside a transaction to prove anything"


def test_the_query_in_the_docs_gives_every_label_that_was_made(tmp_path):
    page = Path(__file__).parents[2].joinpath("docs", "vetting.md").read_text("utf-8")
    mark(store := opened(tmp_path), 10, "unsure")
    mark(store, 10)
    with closing(sqlite3.connect(store.path)) as db:
        rows = db.execute(page.split("```sql")[1].split("```")[0]).fetchall()
    assert rows == [("A. Name", 10.0, 0.0, "unsure"), ("A. Name", 10.0, 0.0, "mover")]


def test_a_sent_review_does_not_name_the_home_folder(tmp_path, monkeypatch):
    home = tmp_path / "alice"
    monkeypatch.setattr("pathlib.Path.home", lambda: home)
    line = Line(1, Author("A", "b"), "settings", json.dumps({"dark": [str(home / "dark.fits")]}))
    record = Record("sequence", (ReviewInput(str(home / "1.fits"), "", "key"),), {line.key: line})
    save_copy([record], sent := tmp_path / "sent.review")
    assert b"alice" not in sent.read_bytes()
    assert Received.read(sent).records == [record]
