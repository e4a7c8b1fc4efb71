import csv
import json
import os
import shutil
import signal
import subprocess
import sys
from multiprocessing import active_children

import pytest

import translient_gui as tg
from tests.fields import assert_the_three_changes, write_pair
from translient_gui.model.errors import InputError
from translient_gui.model.settings import Settings
from translient_gui.pipelines.batch.results import batch_queue
from translient_gui.pipelines.batch.run import run_batch

KILLED_AFTER_THREE = """
import multiprocessing, os, signal, sys
from translient_gui.model.settings import Settings
from translient_gui.pipelines.batch.run import run_batch

def die(stage, fraction):
    if stage.startswith("3 of"):
        print(*(child.pid for child in multiprocessing.active_children()), flush=True)
        os.kill(os.getpid(), signal.SIGKILL)

run_batch(*sys.argv[1:], Settings(), jobs=2, progress=die)
"""


def rows(path):
    return list(csv.DictReader(path.read_text("utf-8").splitlines()))


def test_one_table_holds_each_pair_s_own_candidates(night):
    table = rows(night.results / "candidates.csv")
    assert list(dict.fromkeys(row["pair"] for row in table)) == list("12346789")
    for number in "12346789":
        assert_the_three_changes([row for row in table if row["pair"] == number])
    last = [row for row in table if row["pair"] == "9"]
    alone = tg.compare(last[0]["new"], last[0]["ref"]).rows
    assert [float(row["s"]) for row in last] == pytest.approx([row.s for row in alone], rel=1e-7)


def test_a_bad_pair_is_reported_and_passed(night):
    (sentence,) = night.said
    assert sentence.startswith("Skipped line 6 of pairs.csv: cut is truncated")
    summary = rows(night.results / "summary.csv")
    expected = [("done", "3")] * 4
    assert [(r["status"], r["listed"]) for r in summary] == [*expected, ("failed", ""), *expected]
    assert summary[4]["message"] in sentence


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
def test_a_killed_run_leaves_whole_results_and_no_workers_and_resumes(night, tmp_path):
    command = [sys.executable, "-c", KILLED_AFTER_THREE, night.pairs, tmp_path]
    # The pipes close only once the workers, which inherit them, have gone too.
    killed = subprocess.run(command, capture_output=True, timeout=300, check=False)
    assert (killed.returncode, len(killed.stdout.split())) == (-signal.SIGKILL, 2)
    assert not (tmp_path / "candidates.csv").exists()
    finished = [pair for pair in batch_queue(tmp_path) if pair.error is None]
    assert [pair.listed for pair in finished] in ([3, 3, 3], [3, 3])  # One may be the bad pair.

    (tmp_path / "results" / ".partial-0a.jsonl").write_text('{"format_ver')
    stages = []
    run_batch(night.pairs, tmp_path, Settings(), jobs=1, progress=lambda *now: stages.append(now))
    assert stages == [(f"{n} of 9 pairs", n / 9) for n in range(len(finished), 10)]
    night.assert_same_tables(tmp_path)
    assert len(list((tmp_path / "results").iterdir())) == 9


def test_the_local_cores_give_the_same_table_although_a_worker_dies(night, tmp_path):
    def kill_a_worker(stage, fraction):
        if stage.startswith("2 of"):
            active_children()[0].kill()

    run_batch(night.pairs, tmp_path, Settings(), jobs=2, progress=kill_a_worker)
    night.assert_same_tables(tmp_path)
    assert active_children() == []


@pytest.fixture
def rerun(tmp_path):
    """After a first run of two pairs; says how many of them a further run had to compare."""
    for n in (0, 1):
        write_pair(tmp_path, n, f"n{n}", f"r{n}")
    (tmp_path / "pairs.csv").write_text("new,ref\nn0,r0\nn1,r1\n")

    def run(**settings):
        stages = []
        run_batch(
            tmp_path / "pairs.csv", tmp_path / "out", Settings(**settings), jobs=1,
            progress=lambda *now: stages.append(now),
        )  # fmt: skip
        return len(stages) - 1

    assert run() == 2
    return run


def test_only_what_has_changed_is_compared_again(rerun, tmp_path):
    assert rerun() == 0
    (tmp_path / "pairs.csv").write_text("new,ref\nn1,r1\nn0,r1\nn0,r0\n")
    assert rerun() == 1
    shutil.copy(tmp_path / "r1", tmp_path / "n1")
    assert rerun() == 1
    assert [row["listed"] for row in rows(tmp_path / "out/summary.csv")] == ["0", "3", "3"]
    assert rerun(threshold=1000) == 3
    assert rows(tmp_path / "out/candidates.csv") == []


def test_damaged_results_are_made_again(rerun, tmp_path):
    table = (tmp_path / "out/candidates.csv").read_bytes()
    result = next((tmp_path / "out/results").iterdir())
    result.write_bytes(result.read_bytes()[:-99])
    (tmp_path / "out/batch.json").write_text("")
    with pytest.raises(InputError, match=r"batch\.json is missing or damaged"):
        batch_queue(tmp_path / "out")
    assert rerun() == 1
    assert (tmp_path / "out/candidates.csv").read_bytes() == table


def test_the_batch_of_a_newer_version_is_left_alone(rerun, tmp_path):
    (tmp_path / "out/batch.json").write_text(plan := json.dumps({"format_version": 2}))
    with pytest.raises(InputError, match="newer version"):
        rerun()
    assert (tmp_path / "out/batch.json").read_text() == plan


def test_a_folder_of_format_1_opens(tmp_path):
    (tmp_path / "results").mkdir()
    (tmp_path / "batch.json").write_text(
        '{"format_version": 1, "settings": {"threshold": 6.0, "dark": ["/d.fits"]}, "pairs": '
        '[{"new": "/a", "ref": "/b", "result": "k1"}, {"new": "/c", "ref": "/b", "result": "k2"}]}'
    )
    (tmp_path / "results/k1.jsonl").write_text(
        '{"format_version": 1, "listed": 2, "hidden": 5, "remarks": [], "error": null}\n{}\n'
    )
    done, waiting = batch_queue(tmp_path)
    assert (done.new, done.listed, done.error) == ("/a", 2, None)
    assert done.settings == Settings(threshold=6, dark=("/d.fits",))
    assert waiting.error == "The batch has not reached this pair."
