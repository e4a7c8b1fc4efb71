"""What can be opened and searched: a pair, an alert or a sequence. Nothing heavy is imported."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, TypeAlias

from translient_gui.model.candidate import Candidate
from translient_gui.model.errors import InputError
from translient_gui.model.marks import ReviewInput, SubjectKind
from translient_gui.model.progress import Progress
from translient_gui.model.settings import SURVEY_FRAME, FilePath, Settings

if TYPE_CHECKING:
    from translient_gui.model.frame import Frame
    from translient_gui.review.searched.base import Searched

Publish: TypeAlias = Callable[["Searched"], object] | None
"""A callback that receives the partial result while frames are still being searched."""


class Subject(ABC):
    """Something that can be searched: a pair, an alert or a sequence."""

    kind: ClassVar[SubjectKind]

    @property
    @abstractmethod
    def title(self) -> str: ...

    @abstractmethod
    def inputs(self, settings: Settings, progress: Progress) -> tuple[ReviewInput, ...]:
        """Identify the frames without searching them; empty if they are simulated."""

    @abstractmethod
    def search(self, settings: Settings, progress: Progress, publish: Publish) -> "Searched": ...

    def frames(self) -> tuple[Any, Any] | None:
        """Return the frames in which an audit plants sources; None if the result holds them."""
        return None

    def swapped(self) -> "Subject | None":
        """Return the same pair with New and Reference exchanged; None if this is no pair."""
        return None


@dataclass(frozen=True)
class PairSubject(Subject):
    """Two frames to compare. One frame is compared with a survey; none means the demo pair."""

    new: FilePath | None = None
    ref: FilePath | None = None
    demo_swapped: bool = False

    kind = "pair"

    @cached_property
    def title(self) -> str:
        if self.new is None:
            return "Simulated demo field" + (", swapped" if self.demo_swapped else "")
        return f"{Path(self.new).name} against {Path(self.ref or 'a survey').name}"

    def inputs(self, settings: Settings, progress: Progress) -> tuple[ReviewInput, ...]:
        from translient_gui.review.saved.frame_keys import frame_input

        if self.new is None:
            return ()
        survey = ReviewInput("", SURVEY_FRAME, SURVEY_FRAME)
        return frame_input(self.ref) if self.ref else survey, frame_input(self.new)

    def search(self, settings: Settings, progress: Progress, publish: Publish) -> "Searched":
        from translient_gui.pipelines.pair import compare
        from translient_gui.review.searched.pair import SearchedPair

        return SearchedPair(compare(*self.frames(), settings, progress=progress))

    def frames(self) -> tuple[Any, Any]:
        from translient_gui.simulate.samples import demo_pair

        if self.new is not None:
            return self.new, self.ref
        new, ref = demo_pair()
        return (ref, new) if self.demo_swapped else (new, ref)

    def swapped(self) -> "PairSubject | None":
        if self.new and not self.ref:
            return None
        return PairSubject(self.ref, self.new, self.new is None and not self.demo_swapped)


@dataclass(frozen=True)
class BatchPair(PairSubject):
    """A pair that a batch has searched already."""

    table: Path = Path()
    settings: Settings = Settings()  # noqa: RUF009 (it is frozen)
    error: str = ""

    def stored_rows(self) -> list[Candidate]:
        """Return the listed rows of the batch's table."""
        from translient_gui.formats.tables.columns import candidates_in
        from translient_gui.pipelines.batch.results import tables_in

        if self.error or (tables := tables_in(self.table)) is None:
            raise InputError(self.error or f"{self.table} is damaged; run the batch again.")
        return [row for row in candidates_in(tables["candidates"]) if row.listed]


@dataclass(frozen=True)
class AlertSubject(Subject):
    """One alert, given by its address in a file."""

    address: str

    kind = "alert"

    @property
    def title(self) -> str:
        return os.path.basename(self.address)  # noqa: PTH119 (ten times faster)

    def inputs(self, settings: Settings, progress: Progress) -> tuple[ReviewInput, ...]:
        from translient_gui.review.saved.frame_keys import alert_input

        return (alert_input(self.address),)

    def search(self, settings: Settings, progress: Progress, publish: Publish) -> "Searched":
        from translient_gui.pipelines.alert import compare_alert
        from translient_gui.review.searched.pair import SearchedAlert

        return SearchedAlert.of(compare_alert(self.address, settings, progress))


@dataclass(frozen=True)
class SequenceSubject(Subject):
    """A sequence given as files and folders; with no paths, a simulated night."""

    paths: tuple[Path, ...] = ()
    chosen: tuple[FilePath, ...] = ()
    """The frames that the user chose from the paths, which are searched as one target."""
    files: tuple[Path, ...] = ()
    """The files of a watched folder that have been completely written."""

    kind = "sequence"

    @cached_property
    def title(self) -> str:
        if not self.paths:
            return "simulated night"
        return (self.paths[0] if len(self.paths) == 1 else self.paths[0].parent).resolve().name

    def inputs(self, settings: Settings, progress: Progress) -> tuple[ReviewInput, ...]:
        from translient_gui.pipelines.sequence.listing import list_shots
        from translient_gui.review.saved.frame_keys import searched_inputs

        if not self.paths:
            return ()
        shots = list_shots(
            self.chosen or self.files or self.paths, progress, self._of_target(settings)
        ).shots
        return searched_inputs([shot.info for shot in shots if shot.info], progress)

    def search(self, settings: Settings, progress: Progress, publish: Publish) -> "Searched":
        from translient_gui.pipelines.sequence import run
        from translient_gui.review.searched.sequence import SearchedSequence

        def so_far(result: Any) -> None:
            if publish and result is not published[0]:
                published[0] = result
                publish(SearchedSequence(result))

        published: list[Any] = [None]
        frames: Any = self.chosen or self.files or self.paths or simulated_night()
        settings, partial = self._of_target(settings), so_far if publish else None
        return SearchedSequence(run.sequence(frames, settings, progress=progress, partial=partial))

    def _of_target(self, settings: Settings) -> Settings:
        from translient_gui.pipelines.folder.targets import EVERY_TARGET

        return replace(settings, target=EVERY_TARGET) if self.chosen else settings


def simulated_night() -> list["Frame"]:
    """Return the twelve frames of the demo sequence."""
    from translient_gui.simulate.sky import demo_sky

    sky = demo_sky(shape=(420, 560))
    return [sky.expose(0.4 * number, f"simulated {number + 1}") for number in range(12)]


def queued_subjects(paths: Sequence[Path]) -> Iterator[Subject]:
    """Yield the alerts and the batches' pairs, reading an archive only as far as needed."""
    from translient_gui.formats.alerts import alert_addresses
    from translient_gui.pipelines.batch.results import batch_queue, is_batch_folder

    for path in paths:
        if path.is_dir() and is_batch_folder(path):
            for each in batch_queue(path):
                yield BatchPair(
                    each.new, each.ref, False, each.result, each.settings, each.error or ""
                )
        else:
            yield from map(AlertSubject, alert_addresses([path]))


def subject_of(kind: SubjectKind, inputs: Sequence[ReviewInput]) -> Subject:
    """Return the subject of a review, given its inputs at their current paths."""
    addresses = [item.address for item in inputs if item.path]
    if kind == "sequence":
        return SequenceSubject(tuple(map(Path, addresses)), tuple(addresses))
    if kind == "alert":
        return AlertSubject(addresses[0])
    new, ref = [*addresses[::-1], None, None][:2]
    return PairSubject(new, ref)
