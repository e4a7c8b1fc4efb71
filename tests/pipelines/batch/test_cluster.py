"""A real Dask scheduler and its workers, each a process of its own on loopback."""

import json
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from dataclasses import replace

import pytest

from tests.pipelines.sequence.night import MOVER, Night
from tests.wine import not_under_wine
from translient_gui.cli import batch as command
from translient_gui.cli.main import main
from translient_gui.formats.tables.pair_list import ListedPair
from translient_gui.model.errors import InputError
from translient_gui.model.settings import Settings
from translient_gui.pipelines.batch import cluster
from translient_gui.pipelines.batch.run import run_batch
from translient_gui.pipelines.batch.task import Task, work
from translient_gui.simulate.samples import write_frame

distributed = pytest.importorskip("distributed")
pytestmark = not_under_wine("Dask's scheduler does not start under Wine")
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
PATIENCE = 180


@pytest.fixture
def start(tmp_path):
    started = []

    def start(program, *arguments):
        module = [sys.executable, "-m", f"distributed.cli.dask_{program}"]
        with (tmp_path / f"{program}{len(started)}.log").open("w") as log:
            started.append(subprocess.Popen([*module, *LOOPBACK, *arguments], stderr=log))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()


@pytest.fixture
def scheduler(start, tmp_path, monkeypatch):
    """Its process and its address."""
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", PATIENCE)
    process = start("scheduler", "--port", "0", "--scheduler-file", tmp_path / "scheduler.json")
    deadline = time.monotonic() + PATIENCE
    while process.poll() is None and time.monotonic() < deadline:
        with suppress(OSError, ValueError):
            return process, json.loads((tmp_path / "scheduler.json").read_text())["address"]
        time.sleep(0.1)
    pytest.fail("The scheduler did not start.")


def test_the_same_table_although_one_of_two_workers_is_killed(
    night, start, scheduler, tmp_path, monkeypatch
):
    _, address = scheduler
    options = ["--no-nanny", "--nthreads", "1", "--local-directory", tmp_path]
    workers = [start("worker", address, *options) for _ in range(2)]
    with distributed.Client(address, timeout=PATIENCE, set_as_default=False) as client:
        client.wait_for_workers(2, PATIENCE)
    stages = []

    def kill_a_worker(stage, fraction):
        stages.append(stage)
        if stage.startswith("2 of"):
            workers[0].kill()

    monkeypatch.setattr(command, "progress_bar", contextmanager(lambda: iter([kill_a_worker])))
    with pytest.raises(SystemExit) as ending:
        main(["batch", str(night.pairs), "-o", str(tmp_path / "out"), "--scheduler", address])
    assert ending.value.code == 0
    assert workers[0].wait(PATIENCE) != 0
    assert stages == [f"{n} of 9 pairs" for n in range(10)]
    night.assert_same_tables(tmp_path / "out")


def test_a_scheduler_without_workers_is_waited_for_until_it_is_lost(
    night, scheduler, tmp_path, monkeypatch
):
    process, address = scheduler
    said = []

    def kill_the_scheduler(sentence):
        said.append(sentence)
        process.kill()

    monkeypatch.setattr(cluster, "QUIET_SECONDS", 0.2)
    with pytest.raises(InputError, match="was lost; run the same command again"):
        run_batch(night.pairs, tmp_path, Settings(), scheduler=address, notify=kill_the_scheduler)
    assert said[0].startswith("Waiting for Dask workers")


def test_a_mistyped_address(night, tmp_path):
    with pytest.raises(InputError, match="is not a scheduler's address"):
        run_batch(night.pairs, tmp_path, Settings(), scheduler="tcp://127.0.0.1:port")


def test_an_address_where_nothing_answers(night, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(InputError, match=f"No Dask scheduler answers at {address}"):
            run_batch(night.pairs, tmp_path, Settings(), scheduler=address)


def test_without_dask_the_extra_is_named(night, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"translient-gui\[cluster\]"):
        run_batch(night.pairs, tmp_path, Settings(), scheduler="unused")


def test_a_worker_of_another_version_gives_no_rows():
    task = Task(1, ListedPair("new.fits", "ref.fits", 2), Settings(), "key")
    assert work(replace(task, version="0.0.1")).error.endswith("not 0.0.1.")


def test_a_night_gives_the_same_tables_on_the_cluster(start, scheduler, tmp_path):
    _, address = scheduler
    start("worker", address, "--no-nanny", "--nthreads", "1", "--local-directory", tmp_path)
    (tmp_path / "night").mkdir()
    for number, frame in enumerate(Night([MOVER], size=120, stars=35).frames(range(3))):
        write_frame(frame, tmp_path / "night" / f"{number}.fits")
    (listed := tmp_path / "nights.csv").write_text("folder\nnight\n")
    (there,) = run_batch(listed, tmp_path / "there", Settings(), scheduler=address)
    run_batch(listed, tmp_path / "here", Settings(), jobs=1)
    assert there.listed == 1
    for name in ("objects.csv", "measurements.csv", "summary.csv"):
        assert (tmp_path / "there" / name).read_bytes() == (tmp_path / "here" / name).read_bytes()
