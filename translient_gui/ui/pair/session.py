"""Runs the comparisons of the pair tab on its workers, and keeps the last good result."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeAlias

from PyQt6.QtCore import QObject, pyqtSignal

from translient_gui.model.progress import Progress, silent, span
from translient_gui.model.settings import Settings
from translient_gui.review.panels import Panels
from translient_gui.review.plate import with_stars_of
from translient_gui.review.rows import RowIndex
from translient_gui.ui.garbage import return_free_memory
from translient_gui.ui.host import Host

if TYPE_CHECKING:
    from translient_gui.pipelines.pair_result import PairResult

Job: TypeAlias = Callable[[Progress], "PairResult"]
CALL_SETTINGS = ("threshold", "radius", "rule")


@dataclass(frozen=True)
class PairInputs:
    """Two frames as `compare` takes them; with neither, the demo."""

    new: Any = None
    ref: Any = None
    swapped: bool = False

    @property
    def subject(self) -> str:
        if self.new is None:
            return "Simulated demo field" + (", swapped" if self.swapped else "")
        names = [Path(s).name if isinstance(s, str | Path) else "frame" for s in self._ordered()]
        return " against ".join(names)

    def compare(self, settings: Settings, progress: Progress) -> "PairResult":
        from translient_gui.pipelines.pair import compare

        return compare(*self.frames(), settings, progress=progress)

    def frames(self) -> tuple[Any, Any]:
        from translient_gui.simulate.samples import demo_pair

        return (PairInputs(*demo_pair(), self.swapped) if self.new is None else self)._ordered()

    def has_frames_of(self, other: "PairInputs | None") -> bool:
        """Whether this is the same opening of two frames, in either order."""
        return other is not None and self.new is other.new and self.ref is other.ref

    def _ordered(self) -> tuple[Any, Any]:
        return (self.ref, self.new) if self.swapped else (self.new, self.ref)


@dataclass(frozen=True)
class Shown:
    """A result with all that the views need, made ready off the GUI thread."""

    result: "PairResult"
    panels: Panels
    index: RowIndex
    subject: str
    sources: PairInputs | None
    """Nothing for a result that was computed elsewhere."""

    @classmethod
    def of(
        cls,
        result: "PairResult",
        subject: str,
        sources: PairInputs | None = None,
        progress: Progress = silent,
    ) -> Self:
        panels = Panels.of(result).warm(progress)
        return cls(result, panels, RowIndex(result.sources), subject, sources)

    def recalled(self, settings: Settings, progress: Progress) -> Self:
        result = self.result.recall(settings, progress)
        panels = self.panels.with_radius(result.radius)
        return replace(self, result=result, panels=panels, index=RowIndex(result.sources))


class PairSession(QObject):
    changed = pyqtSignal(bool)
    """A result has arrived; true if it is the same subtraction with new calls."""
    settings_changed = pyqtSignal()
    measured = pyqtSignal(object)

    def __init__(self, host: Host, parent: QObject) -> None:
        super().__init__(parent)
        self.shown: Shown | None = None
        self.settings = Settings()
        self.sources: PairInputs | None = None
        """The pair last asked for, even if it failed: an override may get it through."""
        self.loader, self._caller = host.worker(), host.worker()
        self._measurer = host.worker(quiet=True)
        self._host = host
        self._call_is_stale = False
        self.loader.cancelled.connect(self._fall_back)
        self._caller.cancelled.connect(self._restore_call)

    def open(self, sources: PairInputs, settings: Settings | None = None) -> None:
        self.use(settings or self.settings)
        used = self.settings
        if (shown := self.shown) and shown.result.plate and sources.has_frames_of(shown.sources):
            used = with_stars_of(shown.result.settings, used)
        self.load(partial(sources.compare, used), sources.subject, sources)

    def load(self, job: Job, subject: str, sources: PairInputs | None = None) -> None:
        def run(progress: Progress) -> Shown:
            result = job(span(progress, 0.0, 0.95))
            return_free_memory()
            return Shown.of(result, subject, sources, span(progress, 0.95, 1.0))

        self.sources, self._call_is_stale = sources, False
        self.loader.submit(run, self._show, failed=self._fail, stage="Reading")
        self._caller.cancel()

    def adopt(self, result: "PairResult", subject: str) -> None:
        self.loader.cancel()
        self.sources, self._call_is_stale = None, False
        self._show(Shown.of(result, subject))

    def use(self, settings: Settings) -> None:
        self._host.keep_changes(self.settings, settings)
        self.settings = settings
        self.settings_changed.emit()

    def swap(self) -> None:
        """Exchange the frames on show, and with them the overrides that belong to one."""
        sources = self.sources if self.loader.busy or not self.shown else self.shown.sources
        if sources is None:
            self._host.notify("Only a pair that was opened as two frames can be swapped.")
            return
        s = self.settings
        s = replace(
            s, psf_new=s.psf_ref, psf_ref=s.psf_new, fwhm_new=s.fwhm_ref, fwhm_ref=s.fwhm_new
        )
        scale = s.flux_scale and 1 / s.flux_scale
        self.open(replace(sources, swapped=not sources.swapped), replace(s, flux_scale=scale))

    def override(self, settings: Settings) -> None:
        if self.sources is None:
            self.use(settings)
            self._host.notify("The overrides apply to what you open next.")
        else:
            self.open(self.sources, settings)

    @property
    def automatic_radius(self) -> float | None:
        shown = self.shown
        return shown.result.radius if shown and shown.result.settings.radius is None else None

    def change_call(self, **changes: Any) -> None:
        """A new threshold, radius or rule, which needs no new subtraction."""
        self.use(replace(self.settings, **changes))
        self._call_is_stale = self.loader.busy
        if self.shown and not self.loader.busy:
            settings = replace(self.shown.result.settings, **_call_of(self.settings))
            job = partial(self.shown.recalled, settings)
            self._caller.submit(job, self._show_calls, failed=self._fail, stage="Calling")

    def solve(self, stars: Settings, failed: Callable[[str], object]) -> None:
        """Put the result on show on the sky, by these settings' catalogue and hints."""
        if (shown := self.shown) is None or self.loader.busy or self._caller.busy:
            failed("The pair can be solved once the work in hand is done.")
            return

        def run(progress: Progress) -> Shown:
            from translient_gui.pipelines.solve import solved

            result = solved(shown.result, stars, span(progress, 0.0, 0.9))
            return Shown.of(result, shown.subject, shown.sources, span(progress, 0.9, 1.0))

        self._call_is_stale = False
        self.loader.submit(run, self._show, failed=failed, stage="Solving")

    def measure(self, x: float, y: float) -> None:
        if self.shown:
            result = self.shown.result
            self._measurer.submit(
                lambda task: result.measure(x, y), self.measured.emit, failed=self._host.notify
            )

    def forget_measurement(self) -> None:
        self._measurer.cancel()

    def _show(self, shown: Shown) -> None:
        wanted, stale = self.settings, self._call_is_stale
        self._caller.cancel()
        self._measurer.cancel()
        self.shown = shown
        self._restore_call()
        self.changed.emit(False)
        if stale:
            self.change_call(**_call_of(wanted))

    def _show_calls(self, shown: Shown) -> None:
        self.shown = shown
        self.settings_changed.emit()
        self.changed.emit(True)

    def _fail(self, sentence: str) -> None:
        self._restore_call()
        self._host.warn(sentence)

    def _fall_back(self) -> None:
        if self.shown:
            self.sources = self.shown.sources
        self._restore_call()

    def _restore_call(self) -> None:
        """Make the controls say what the result on show was called with."""
        if self.shown and not self.loader.busy:
            self.use(replace(self.settings, **_call_of(self.shown.result.settings)))


def _call_of(settings: Settings) -> dict[str, Any]:
    return {name: getattr(settings, name) for name in CALL_SETTINGS}
