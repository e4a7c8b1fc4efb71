"""The work behind the sequence tab: the run, another reference, a place, and a frame's panels."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PyQt6.QtCore import QObject, pyqtSignal

from translient_gui.model.sequence import SkyObject
from translient_gui.model.settings import Settings
from translient_gui.review.panels import Panels
from translient_gui.review.sequence.scenes import frame_panels
from translient_gui.search.sequence.references import Reference
from translient_gui.search.sequence.result import SequenceResult
from translient_gui.search.sequence.run import sequence
from translient_gui.ui.host import Host


class SequenceSession(QObject):
    changed = pyqtSignal(bool)
    """There is a new result; true if it is of the same frames as the last."""
    settled = pyqtSignal()
    """Work ended, whether it finished, failed or was cancelled."""

    def __init__(self, host: Host, parent: QObject) -> None:
        super().__init__(parent)
        self.result: SequenceResult | None = None
        self.paths: tuple[Path, ...] = ()
        self.settings = Settings()
        self.running = False
        """Frames are still coming in."""
        self._worker, self._viewer = host.worker(), host.worker(quiet=True)
        self._worker.busy_changed.connect(self._follow_worker)

    @property
    def loading_frame(self) -> bool:
        return self._viewer.busy

    def open(self, paths: Sequence[Path], settings: Settings) -> None:
        """The result on show stays until the new frames give one."""
        given, first = tuple(paths), True

        def take(result: SequenceResult) -> None:
            nonlocal first
            if result is not self.result:
                same, first = not first, False
                self.result, self.paths, self.settings = result, given, settings
                self.changed.emit(same)

        def finish(result: SequenceResult) -> None:
            self.running = False
            take(result)

        self.running = True
        self._worker.submit(
            lambda task: sequence(given, settings, progress=task, partial=task.publish),
            finish,
            partial=take,
            stage="Reading headers",
        )

    def use_reference(self, reference: Reference) -> None:
        if (result := self.result) and not self.running:
            self._worker.submit(
                lambda task: result.against(reference, task), self._take, stage="Subtracting"
            )

    def measure(self, x: float, y: float, then: Callable[[SkyObject], object]) -> None:
        """Add the place to the result, in every frame, and hand over its row."""

        def done(result: SequenceResult) -> None:
            self._take(result)
            then(result.rows[-1])

        if (result := self.result) and not self.running:
            self._worker.submit(lambda task: result.with_place(x, y, task), done, stage="Measuring")

    def load_frame(self, index: int, then: Callable[[Panels], object]) -> None:
        if result := self.result:
            self._viewer.submit(lambda task: frame_panels(result, index).warm(), then)

    def _take(self, result: SequenceResult) -> None:
        self.result = result
        self.changed.emit(True)

    def _follow_worker(self, busy: bool) -> None:
        if not busy:
            self.running = False
            self.settled.emit()
