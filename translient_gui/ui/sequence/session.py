"""The work behind the sequence tab: the run, another reference, and a place to measure."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PyQt6.QtCore import QObject, pyqtSignal

from translient_gui.model.frame import Frame
from translient_gui.model.sequence import SkyObject
from translient_gui.model.settings import Settings
from translient_gui.pipelines.sequence.result import SequenceResult
from translient_gui.pipelines.sequence.run import sequence
from translient_gui.subtract.references import Reference
from translient_gui.ui.host import Host


class SequenceSession(QObject):
    changed = pyqtSignal(bool)
    """There is a new result; true if it is of the same frames as the last."""
    finished = pyqtSignal()
    """All the frames are in."""
    settled = pyqtSignal()
    """Work ended, whether it finished, failed or was cancelled."""

    def __init__(self, host: Host, parent: QObject) -> None:
        super().__init__(parent)
        self.result: SequenceResult | None = None
        self.paths: tuple[Path, ...] = ()
        self.settings = Settings()
        self.running = False
        """Frames are still coming in."""
        self.complete = False
        """The result is of all the frames, and not of a run that was cut short."""
        self._worker = host.worker()
        self._worker.busy_changed.connect(self._follow_worker)

    def open(self, paths: Sequence[Path], settings: Settings) -> None:
        """With no paths, a simulated night. The result on show stays until there is a new one."""
        given, first = tuple(paths), True

        def take(result: SequenceResult, complete: bool = False) -> None:
            nonlocal first
            self.complete = complete
            if result is not self.result:
                same, first = not first, False
                self.result, self.paths, self.settings = result, given, settings
                self.changed.emit(same)

        def finish(result: SequenceResult) -> None:
            self.running = False
            take(result, complete=True)
            self.finished.emit()

        self.running = True
        self._worker.submit(
            lambda task: sequence(
                given or _simulated_night(), settings, progress=task, partial=task.publish
            ),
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

    def measure_rejected(self, row: SkyObject, then: Callable[[SkyObject], object]) -> None:
        """Measure a rejected object in every frame. The lists stay, so `changed` is not sent."""

        def done(result: SequenceResult) -> None:
            self.result = result
            then(result.rows[-1])

        if (result := self.result) and not self.running:
            self._worker.submit(
                lambda task: result.with_rejected(row, task), done, stage="Measuring"
            )

    def _take(self, result: SequenceResult) -> None:
        self.result = result
        self.changed.emit(True)

    def _follow_worker(self, busy: bool) -> None:
        if not busy:
            self.running = False
            self.settled.emit()


def _simulated_night() -> list[Frame]:
    from translient_gui.simulate.sky import demo_sky

    sky = demo_sky(shape=(420, 560))
    return [sky.expose(0.4 * number, f"simulated {number + 1}") for number in range(12)]
