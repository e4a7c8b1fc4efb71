import csv

import pytest

from tests.pipelines.sequence.night import MOVER, Night
from translient_gui import InputError, Settings
from translient_gui.formats.tables.pair_list import ListedPair
from translient_gui.pipelines.batch.results import batch_queue
from translient_gui.pipelines.batch.run import _key, run_batch
from translient_gui.simulate.samples import write_frame


def test_nights_run_resume_and_are_done_again_when_they_grow(tmp_path):
    def expose(name, hours):
        (tmp_path / name).mkdir(exist_ok=True)
        frame = Night([MOVER], seed=len(name), size=120, stars=35).expose(hours)
        write_frame(frame, tmp_path / name / f"{hours}.fits")

    def run():
        said = []
        run_batch(listed, tmp_path / "out", Settings(), jobs=1, notify=said.append)
        return said

    def table(name):
        return list(csv.DictReader((tmp_path / "out" / name).read_text("utf-8").splitlines()))

    for name in ("a", "b c"):
        for hours in range(3):
            expose(name, hours)
    (listed := tmp_path / "nights.csv").write_text(
        "Folder;note\na;\ngone;\nb c\\;windy\na/;again\n"
    )
    assert ["line 3" in sentence for sentence in run()] == [True]
    assert [row["status"] for row in table("summary.csv")] == ["done", "failed", "done"]
    movers = [row for row in table("objects.csv") if row["verdict"] == "mover"]
    assert [row["night"] for row in movers] == ["1", "3"]
    assert [float(row["vx"]) for row in movers] == pytest.approx([MOVER.vx] * 2, abs=0.1)
    expose("a", 3)
    assert run()[0] == "Resuming: 1 of 3 nights are already done."
    assert [row["night"] for row in table("frames.csv")] == list("1111333")
    with pytest.raises(InputError, match="batch of nights"):
        batch_queue(tmp_path / "out")


def test_the_fastest_rate_is_no_part_of_a_pair_s_key_but_the_threshold_is():
    plain, fast, strict = (
        _key(ListedPair("/no/n", "/no/r", 2), settings, lambda path: None)
        for settings in (Settings(), Settings(max_rate=30), Settings(threshold=6))
    )
    assert plain == fast != strict
