"""Waits for another program's answer, with a time limit and a way to cancel."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

from translient_gui.model.progress import Progress

Answer = TypeVar("Answer")


class Unreachable(Exception):
    """Another program gave no usable answer. The message is one sentence for a notice."""


def within(seconds: float, call: Callable[[], Answer], stage: str, progress: Progress) -> Answer:
    """Return the value of `call()`, or raise TimeoutError after `seconds`.

    `progress` can cancel the wait at any moment.
    A socket's own time-out covers neither name look-up nor a server that trickles, so the
    call runs on a thread that can be left behind.
    """
    answer: Future[Answer] = Future()

    def run() -> None:
        try:
            answer.set_result(call())
        except Exception as error:
            answer.set_exception(error)

    thread = threading.Thread(target=run, name=stage, daemon=True)
    start = time.monotonic()
    thread.start()
    while not wait([answer], timeout=0.05).done:
        waited = (time.monotonic() - start) / seconds
        if waited >= 1:
            raise TimeoutError
        progress(stage, waited)
    thread.join()
    return answer.result()
