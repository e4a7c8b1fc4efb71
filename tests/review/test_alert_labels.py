"""An alert's labels follow the alert, whatever becomes of the file that holds it."""

import hashlib
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from tests.alert_packets import rubin_packet, write_rubin
from tests.bench import Bench
from translient_gui.review.saved.frame_keys import alert_input, checksum_keys
from translient_gui.review.saved.label_table import label_columns
from translient_gui.review.saved.shelf import Shelf, reviews_folder
from translient_gui.review.searched.subjects import AlertSubject, queued_subjects
from translient_gui.review.stored_labels import stored_records
from translient_gui.review.workspace.loading import listed_item

PACKETS = [rubin_packet(0, 9e3, number) for number in range(1, 5)]


@pytest.fixture
def night(tmp_path, monkeypatch):
    monkeypatch.setenv("TRANSLIENT_REVIEWS", str(tmp_path / "reviews"))
    return tmp_path / "night.avro"


def call_bogus(address):
    bench = Bench(reviews_folder()).open(AlertSubject(str(address)))
    return bench.label(bench.row, "bogus")


def labels_in(path):
    return [listed_item(each, Shelf()).entries[0].label for each in queued_subjects([path])]


@pytest.mark.parametrize("count", [1, 2])
def test_a_label_follows_its_alert_as_the_file_grows_and_is_reordered(night, count):
    write_rubin(night, PACKETS[:count])
    sent = call_bogus(f"{night}[2]" if count == 2 else night).save(night.with_name("a.review"))
    expected = ["bogus" * (number == count) for number in range(1, 5)]
    write_rubin(night, PACKETS[:3])
    assert labels_in(night) == expected[:3]
    write_rubin(night, PACKETS[::-1])
    assert labels_in(night) == expected[::-1]
    other = Bench(night.with_name("other")).take_in(sent)
    assert other.item.subject.address == f"{night}[{5 - count}]"
    assert label_columns(stored_records([night]))["frame"] == [f"night.avro[{5 - count}]"]


def test_alerts_that_share_a_number_do_not_share_a_label(night):
    write_rubin(night, [rubin_packet(0, flux) for flux in (9e3, 2e4)])
    call_bogus(f"{night}[1]")
    assert labels_in(night) == ["bogus", ""]


@pytest.mark.parametrize("part", ["", "[2]"])
def test_a_review_of_the_first_format_that_goes_by_the_file_is_taken_in(night, part):
    write_rubin(night, PACKETS[: 1 + bool(part)])
    reviews_folder().mkdir()
    checksum = hashlib.sha256(night.read_bytes()).hexdigest()
    if part:  # Of a file of many alerts, only pieces were summed.
        checksum = checksum_keys(alert_input(f"{night}{part}"))[0].removesuffix(part)
    with closing(sqlite3.connect(reviews_folder() / "old.review")) as db, db:
        db.executescript(Path(__file__).with_name("review_v1.sql").read_text("utf-8"))
        db.executescript("DELETE FROM inputs; DELETE FROM marks WHERE x > 20")
        db.execute("UPDATE about SET value = 'alert' WHERE key = 'kind'")
        db.execute("INSERT INTO inputs VALUES (0, ?, ?, 1, ?)", (str(night), part, checksum))
    assert labels_in(night)[-1] == "mover"
