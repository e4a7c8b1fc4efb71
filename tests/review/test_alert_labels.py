"""An alert's labels follow the alert, whatever becomes of the file that holds it."""

from dataclasses import replace

import pytest

from tests.alert_packets import rubin_packet, write_rubin
from translient_gui.formats.alerts import read_alert
from translient_gui.model.marks import Mark, ReviewHeader, ReviewInput
from translient_gui.model.progress import silent
from translient_gui.model.settings import Settings
from translient_gui.review.queue import build_queue, each_marks
from translient_gui.review.reopen import reopen
from translient_gui.review.store import ReviewStore
from translient_gui.review.stored_labels import stored_labels
from translient_gui.review.subject import Subject, checksum

PACKETS = [rubin_packet(0, 9e3, number) for number in range(1, 5)]
BOGUS = Mark(1, 15.0, 15.0, "bogus")


@pytest.fixture
def night(tmp_path, monkeypatch):
    monkeypatch.setenv("TRANSLIENT_REVIEWS", str(tmp_path / "reviews"))
    return tmp_path / "night.avro"


def review_of(address):
    alert = read_alert(address)
    subject = Subject.of_pair(alert.new.info, alert.ref.info, Settings(), alert.identity)
    return ReviewStore(subject.header())


def labels_in(path):
    marks = each_marks(build_queue([path], Settings()), silent)
    return ["".join(mark.label for mark in each) for each in marks]


@pytest.mark.parametrize("count", [1, 2])
def test_a_label_follows_its_alert_as_the_file_grows_and_is_reordered(night, count):
    write_rubin(night, PACKETS[:count])
    review = review_of(f"{night}[2]" if count == 2 else night)
    review.add([BOGUS])
    expected = ["bogus" * (number == count) for number in range(1, 5)]
    write_rubin(night, PACKETS[:3])
    assert labels_in(night) == expected[:3]
    write_rubin(night, PACKETS[::-1])
    assert labels_in(night) == expected[::-1]
    assert reopen(review.path, [], silent).files == (f"{night}[{5 - count}]",)
    assert stored_labels([night])["frame"] == [f"night.avro[{5 - count}]"]


def test_alerts_that_share_a_number_do_not_share_a_label(night):
    write_rubin(night, [rubin_packet(0, flux) for flux in (9e3, 2e4)])
    review_of(f"{night}[1]").add([BOGUS])
    assert labels_in(night) == ["bogus", ""]


@pytest.mark.parametrize("part", ["", "[2]"])
def test_a_review_that_goes_by_the_file_is_taken_in(night, part):
    write_rubin(night, PACKETS[: 1 + bool(part)])
    file = ReviewInput(str(night), part, night.stat().st_size, checksum(night, bool(part)))
    ReviewStore(ReviewHeader("alert", (file,), {})).add([BOGUS])
    assert labels_in(night)[-1] == "bogus"
    assert stored_labels([night])["label"] == ["bogus"]
    review = review_of(f"{night}{part}")
    assert review.marks == {BOGUS}
    review.add([replace(BOGUS, time=2, label="mover")])
    assert labels_in(night)[-1] == "mover"
