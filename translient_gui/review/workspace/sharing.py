"""Saves the review, writes copies to send, and merges copies from other people."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from translient_gui.model.marks import Record
from translient_gui.model.progress import Progress
from translient_gui.review.searched.subjects import Subject, subject_of
from translient_gui.review.workspace.marking import Marking
from translient_gui.review.workspace.on_show import OnShow
from translient_gui.review.workspace.queueing import Queueing
from translient_gui.review.workspace.searching import Searching
from translient_gui.review.workspace.signals import Runners

if TYPE_CHECKING:
    from translient_gui.review.saved.exchange import Step
    from translient_gui.review.saved.shelf import Shelf
    from translient_gui.review.saved.store import ReviewStore


class _TakenIn(NamedTuple):
    subjects: list[Subject]
    stores: "set[ReviewStore]"
    step: "Step"
    missing: list[str]
    notices: list[str]


class Sharing:
    """Keeps the reviews saved, and exchanges them as files."""

    def __init__(
        self,
        shown: OnShow,
        searching: Searching,
        queue: Queueing,
        marking: Marking,
        runners: Runners,
    ) -> None:
        self._shown, self._searching, self._queue, self._marking = shown, searching, queue, marking
        self._worker = runners(supersede=False)
        self.path: Path | None = None
        """The path to which a copy of the open review was last saved."""
        self.problem = ""
        """Why the marks are not being saved."""
        searching.opened.connect(self._forget_path)
        shown.marks_changed.connect(self._report)
        shown.result_changed.connect(self._report)

    @property
    def unsaved(self) -> "list[ReviewStore]":
        return [s for s in self._shown.shelf.stores if s.unsaved] if self._shown.item else []

    def poll(self) -> None:
        """Read what other windows have saved, and retry any saves that failed."""
        for store in self.unsaved if self.problem else ():
            store.sync()
        if (review := self._shown.review) and review.store.sync():
            self._shown.listing.refill()
            self._searching.catch_up()
            self._shown.marks_changed.emit()
        elif self._report():
            self._shown.marks_changed.emit()

    def records(self) -> Callable[[Progress], list[Record]]:
        """Return the job that gathers the reviews of all open items, marked or not."""
        shelf, items = self._shown.shelf, self._shown.listing.items
        known = [(item.subject, item.review) for item in items]

        def job(progress: Progress) -> list[Record]:
            from translient_gui.review.stored_labels import records_of

            records = []
            for subject, review in known:
                if review:
                    records.append(replace(review.store.record, inputs=review.grid.inputs))
                else:
                    records += records_of([subject], shelf, progress)
            return records

        return job

    def save(self, path: Path) -> None:
        """Write a copy of the whole review, including every item of a queue."""
        from translient_gui.formats.atomic import check_output
        from translient_gui.formats.review_file import SUFFIX
        from translient_gui.review.saved.exchange import save_copy

        gather = self.records()

        def job(progress: Progress) -> None:
            check_output(path, [SUFFIX])
            save_copy(gather(progress), path)

        def done(_: None) -> None:
            self.path = path
            self._shown.said.emit(f"Saved the review as {path}.")

        self._worker.submit(job, done, stage="Saving the review")

    def take_in(
        self,
        paths: Sequence[Path],
        ask_folder: Callable[[str], Path | None],
        more: Sequence[Path] = (),
    ) -> None:
        """Merge these review files into the user's own, and open their frames if need be.

        The frames are looked for where they were, beside what is open, and beside the files.
        """
        review = self._shown.review
        beside = (
            [Path(item.path).parent for item in review.grid.inputs if item.path] if review else []
        )
        folders = [*dict.fromkeys([*more, *beside, *(path.parent for path in paths)])]

        def done(taken: _TakenIn) -> None:
            if taken.missing:
                count = f" and {len(taken.missing) - 1:,} more" * (len(taken.missing) > 1)
                taken.notices.append(
                    f"{taken.missing[0]}{count} of {paths[0].name} has moved or changed."
                )
            if taken.notices:
                self._shown.warned.emit(" ".join(taken.notices))
            if taken.subjects:
                self._open(taken)
            elif folder := ask_folder(f"Which folder holds {taken.missing[0]} now?"):
                self.take_in(paths, ask_folder, [folder, *more])

        job = partial(_taken_in, paths, folders, self._shown.shelf)
        self._worker.submit(job, done, stage="Opening the review")

    def close(self) -> None:
        for store in self._shown.shelf.stores if self._shown.item else ():
            store.close()

    def _open(self, taken: _TakenIn) -> None:
        shown = self._shown

        def merged() -> None:
            self._marking.history.add("the merge", taken.step)
            shown.marks_changed.emit()
            if taken.step:
                disputed = sum(entry.is_disputed for entry in shown.listing.entries)
                rest = f" Rows whose labels differ: {disputed:,} (filter by “conflict”)." * bool(
                    disputed
                )
                shown.said.emit(f"The review is merged with yours; Ctrl+Z undoes that.{rest}")

        if any(item.store in taken.stores for item in shown.listing.items):
            self._marking.follow_stores()
            merged()
        elif len(taken.subjects) > 1 or taken.subjects[0].kind == "alert":
            self._queue.open(taken.subjects, then=merged)
        else:
            self._searching.open(taken.subjects[0], then=merged)

    def _report(self) -> bool:
        """Show each notice about the review files once. Return whether `problem` changed."""
        shown, review = self._shown, self._shown.review
        stores = [*(self.unsaved if self.problem else ()), *([review.store] if review else [])]
        stores += [store for action in self._marking.history.done[-1:] for store, _ in action.step]
        for notice in [notice for store in stores for notice in store.take_notices()]:
            shown.warned.emit(notice)
        before, self.problem = self.problem, next((s.problem for s in stores if s.problem), "")
        if self.problem and not before:
            shown.warned.emit(
                f"Labels are not being saved. {self.problem} They are kept here and saved "
                "as soon as that is fixed; File ▸ Save Review As writes them elsewhere."
            )
        elif before and not self.problem:
            shown.said.emit("All labels are saved again.")
        return before != self.problem

    def _forget_path(self) -> None:
        self.path = None


def _taken_in(
    paths: Sequence[Path], folders: Sequence[Path], shelf: "Shelf", progress: Progress
) -> _TakenIn:
    """Merge each received review whose frames are found; for a sequence, two frames are enough."""
    from translient_gui.review.saved.exchange import Received, located, merge
    from translient_gui.review.saved.frame_keys import file_name

    received = [Received.read(path) for path in paths]
    records = [record for each in received for record in each.records]
    taken = _TakenIn([], set(), [], [], [notice for each in received for notice in each.notices])
    places = iter(
        located([item for record in records for item in record.inputs], folders, progress)
    )
    for record in records:
        found = [(item, next(places)) for item in record.inputs]
        inputs = [now for _, now in found if now]
        taken.missing.extend(file_name(item) for item, now in found if not now)
        if len(inputs) >= min(len(found), 2):
            taken.step.extend(merge(shelf, record, inputs))
            if (store := shelf.store_of(record.kind, inputs)) not in taken.stores:
                taken.stores.add(store)
                taken.subjects.append(subject_of(record.kind, inputs))
    return taken
