"""The work behind the sequence tab: the run, another reference, and a place to measure."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from PyQt6.QtCore import QObject, pyqtSignal

from translient_gui.model.frame import Frame
from translient_gui.model.progress import Progress, span
from translient_gui.model.sequence import SkyObject
from translient_gui.model.settings import Settings
from translient_gui.pipelines.folder.targets import EVERY_TARGET
from translient_gui.pipelines.sequence.result import SequenceResult
from translient_gui.pipelines.sequence.run import sequence
from translient_gui.pipelines.solve import solved
from translient_gui.review.sequence.edits import with_saved_edits, with_saved_points
from translient_gui.subtract.references import Reference
from translient_gui.ui.host import Host
from translient_gui.ui.worker import JobProgress


class SequenceSession(QObject):
    changed = pyqtSignal(bool)
    """There is a new result; true if it is of the same frames as the last."""
    finished = pyqtSignal()
    """All the frames are in."""
    settled = pyqtSignal()
    """Work ended, whether it finished, failed or was cancelled."""
    cancelled = pyqtSignal()
    """A search was cancelled."""

    def __init__(self, host: Host, parent: QObject) -> None:
        super().__init__(parent)
        self.result: SequenceResult | None = None
        self.paths: tuple[Path, ...] = ()
        self.chosen: tuple[Path, ...] = ()
        """The frames that the user ticked, if not all were taken."""
        self.settings = Settings()
        self.running = False
        """Frames are still coming in."""
        self.complete = False
        """The result is of all the frames, and not of a run that was cut short."""
        self._worker = host.worker()
        self._worker.busy_changed.connect(self._follow_worker)
        self._worker.cancelled.connect(lambda: self.running and self.cancelled.emit())
        # More frames are searched apart, so that the result on show can be worked with meanwhile.
        self._grower = host.worker()
        self._replacing = False
        self._grower.cancelled.connect(lambda: self._replacing or self.cancelled.emit())

    @property
    def searching(self) -> bool:
        return self.running or self._grower.busy

    def open(
        self,
        paths: Sequence[Path],
        settings: Settings,
        files: Sequence[Path] = (),
        failed: Callable[[str], object] | None = None,
        chosen: tuple[Path, ...] = (),
    ) -> None:
        """With no paths, a simulated night. The result on show stays until there is a new one.

        ``files`` are those of a folder that are to be read, if not all; those `chosen` by the
        user are searched as one target.
        """
        self.stop_growing()
        given, first = tuple(paths), True
        used = replace(settings, target=EVERY_TARGET) if chosen else settings

        def take(result: SequenceResult, complete: bool = False) -> None:
            nonlocal first
            self.complete = complete
            if result is not self.result:
                same, first = not first, False
                self.result, self.paths, self.settings = result, given, settings
                self.chosen = chosen
                self.changed.emit(same)

        def finish(result: SequenceResult) -> None:
            self.running = False
            take(result, complete=True)
            self.finished.emit()

        def search(task: JobProgress) -> SequenceResult:
            frames = chosen or files or given or _simulated_night()
            found = sequence(frames, used, progress=task, partial=task.publish)
            return with_saved_edits(found, span(task, 1.0, 1.0))

        self.running = True
        self._worker.submit(
            search,
            finish,
            partial=take,
            failed=failed,
            stage="Reading headers",
        )

    def take_in(
        self,
        folder: Path,
        files: Sequence[Path],
        settings: Settings,
        failed: Callable[[str], object],
    ) -> None:
        """Search a folder that has grown. Its result on show stays whole until the new one is."""
        if self.result is None or (self.paths, self.settings) != ((folder,), settings):
            self.open([folder], settings, files, failed)
        else:
            self._grower.submit(
                lambda task: sequence(files, settings, progress=task),
                self._carry_on,
                failed=failed,
                stage="Taking in new frames",
            )

    def stop_growing(self) -> None:
        self._replacing = True
        self._grower.cancel()
        self._replacing = False

    def _carry_on(self, grown: SequenceResult) -> None:
        def done(result: SequenceResult) -> None:
            if self.result is not before:  # The user has asked for more meanwhile.
                self._carry_on(grown)
                return
            self._worker.cancel()
            self.complete = True
            self._take(result)
            self.finished.emit()

        if before := self.result:
            self._grower.submit(
                lambda task: grown.continuing(before, task), done, stage="Measuring"
            )

    def use_reference(self, reference: Reference) -> None:
        if (result := self.result) and not self.running:
            self._worker.submit(
                lambda task: result.against(reference, task), self._take, stage="Subtracting"
            )

    def solve(self, stars: Settings, failed: Callable[[str], object]) -> None:
        """Put the result on the sky, by these settings' catalogue and hints."""

        def done(result: SequenceResult) -> None:
            self._take(result)
            if self.complete:
                self.finished.emit()

        if (result := self.result) and not self.running:
            self._worker.submit(
                lambda task: solved(result, stars, task), done, failed=failed, stage="Solving"
            )
        else:
            failed("A sequence can be solved once all its frames are in.")

    def change(
        self,
        edit: Callable[[SequenceResult, Progress], SequenceResult],
        then: Callable[[SequenceResult], object],
    ) -> None:
        """Other comparison stars, or a point taken out."""

        def done(result: SequenceResult) -> None:
            then(result)
            self._take(result)

        if (result := self.result) and not self.running:
            self._worker.submit(lambda task: edit(result, task), done, stage="Measuring")

    def measure(self, x: float, y: float, then: Callable[[SkyObject], object]) -> None:
        """Add the place to the result, in every frame, and hand over its row."""
        self.measure_track((x, y, 0.0, 0.0), then)

    def measure_track(
        self, track: tuple[float, float, float, float], then: Callable[[SkyObject], object]
    ) -> None:
        """Likewise for x, y, vx and vy."""

        def done(result: SequenceResult) -> None:
            self._take(result)
            then(result.rows[-1])

        if (result := self.result) and not self.running:
            self._worker.submit(
                lambda task: with_saved_points(result.with_track_near(*track, task)),
                done,
                stage="Measuring",
            )

    def measure_rejected(self, row: SkyObject, then: Callable[[SkyObject], object]) -> None:
        """Measure a rejected object in every frame. The lists stay, so `changed` is not sent."""

        def done(result: SequenceResult) -> None:
            self.result = result
            then(result.rows[-1])

        if (result := self.result) and not self.running:
            self._worker.submit(
                lambda task: with_saved_points(result.with_rejected(row, task)),
                done,
                stage="Measuring",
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
