import gc
import os
import sys
import threading
import time

import pytest

from translient_gui.model.errors import InputError


def until_stopped(started):
    def job(task):
        started.set()
        while True:
            task("Spinning", 0.5)
            time.sleep(0.001)

    return job


def test_the_job_runs_elsewhere_and_answers_on_the_gui_thread(host, settle):
    seen = []

    def job(task):
        task.publish("part")
        return threading.current_thread()

    host.worker().submit(
        job, lambda there: seen.append((there, threading.current_thread())), partial=seen.append
    )
    settle(host)
    part, (there, here) = seen
    assert part == "part"
    assert here is threading.main_thread() is not there


@pytest.mark.skipif(sys.platform != "linux", reason="Only there has each thread its own niceness.")
def test_a_job_gives_way_to_the_window(host, settle):
    worker, seen, before = host.worker(), [], os.nice(0)
    worker.niceness = 5
    for _ in range(2):
        worker.submit(lambda task: os.nice(0), seen.append)
        settle(host)
    assert (seen, os.nice(0)) == ([min(before + 5, 19)] * 2, before)


def test_an_answer_already_on_its_way_is_dropped_once_stale(host, settle):
    worker, answers, finished = host.worker(), [], threading.Event()
    worker.submit(lambda task: finished.set() or "old", answers.append)
    assert finished.wait(60)
    worker.submit(lambda task: "new", answers.append)
    settle(host)
    assert answers == ["new"]


def test_cancel_frees_the_thread_for_the_next_job(host, settle):
    worker, answers, started = host.worker(), [], threading.Event()
    worker.submit(until_stopped(started), answers.append)
    assert started.wait(60)
    host.cancel()
    assert not host.busy
    worker.submit(lambda task: "next", answers.append)
    settle(host)
    assert answers == ["next"]


def test_closing_stops_a_job_but_finishes_the_saves(host):
    saved, started = [], threading.Event()
    host.worker().submit(until_stopped(started), saved.append)
    saver = host.worker(supersede=False)
    for name in "ab":
        saver.submit(lambda task, name=name: time.sleep(0.02) or saved.append(name), print)
    assert started.wait(60)
    host.close()
    assert saved == ["a", "b"]


def test_every_failure_reaches_the_user_as_a_sentence(host, settle):
    def refuse(task):
        raise InputError("a.fits is empty.")

    warnings, worker = [], host.worker(supersede=False)
    host.warned.connect(warnings.append)
    for job in (refuse, lambda task: 1 / 0):
        worker.submit(job, print)
    settle(host)
    assert warnings[0] == "a.fits is empty."
    assert "ZeroDivisionError" in warnings[1]


def test_garbage_made_on_the_worker_is_collected_on_the_gui_thread(host, qtbot):
    collected_on = set()

    class Loop:
        def __init__(self):
            self.itself = self

        def __del__(self):
            collected_on.add(threading.current_thread())

    def litter(task):
        for _ in range(5 * gc.get_threshold()[0]):
            Loop()

    host.worker().submit(litter, lambda _: None)
    qtbot.waitUntil(lambda: not host.busy and bool(collected_on), timeout=60_000)
    assert collected_on == {threading.main_thread()}
