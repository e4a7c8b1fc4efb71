"""How the workspace announces its changes, and runs long jobs in the background."""

from collections.abc import Callable
from typing import Any, Protocol


class Signal:
    """A list of callbacks, used like a Qt signal."""

    def __init__(self) -> None:
        self._listeners: list[Callable[..., object]] = []

    def connect(self, listener: Callable[..., object]) -> None:
        self._listeners.append(listener)

    def emit(self, *values: object) -> None:
        for listener in self._listeners:
            listener(*values)


class Task(Protocol):
    """A job's `Progress` callback, which can also publish partial results."""

    def __call__(self, stage: str, fraction: float) -> None: ...

    def publish(self, value: object) -> None: ...

    def check(self) -> None: ...


class Runner(Protocol):
    """Runs one job at a time in the background, and calls back on the workspace's thread."""

    cancelled: Any
    busy_changed: Any

    @property
    def busy(self) -> bool: ...

    def submit(
        self,
        job: Callable[[Any], Any],
        done: Callable[[Any], object],
        *,
        partial: Callable[[Any], object] | None = None,
        failed: Callable[[str], object] | None = None,
        stage: str = "Working",
    ) -> int: ...

    def cancel(self) -> None: ...


class Runners(Protocol):
    """A factory of `Runner` objects."""

    def __call__(self, *, quiet: bool = False, supersede: bool = True) -> Runner:
        """Return a new runner. A ``quiet`` one shows no progress, and cannot be cancelled."""
