"""A result together with its review, whose edits are applied to it."""

from dataclasses import dataclass

from translient_gui.model.errors import InputError
from translient_gui.model.marks import Place, ReviewInput, SubjectKind
from translient_gui.model.progress import Progress
from translient_gui.model.settings import Settings
from translient_gui.review.saved.edits import edits_in
from translient_gui.review.saved.frame_keys import ByFrame
from translient_gui.review.saved.review import Change, Review
from translient_gui.review.saved.shelf import Shelf
from translient_gui.review.saved.stored_plate import plate_text
from translient_gui.review.saved.stored_settings import stored_settings, swapped
from translient_gui.review.searched.base import Searched
from translient_gui.review.searched.subjects import Subject


@dataclass(frozen=True)
class Reviewed:
    """A searched result and the review of its frames."""

    searched: Searched
    review: Review

    @classmethod
    def of(cls, searched: Searched, shelf: Shelf, progress: Progress) -> "Reviewed":
        """Attach the review to a result, without yet applying its edits."""
        return cls(searched, Review(shelf, searched.grid(progress), searched.rows))

    @property
    def is_behind(self) -> bool:
        """Whether the review asks for edits that the result does not have."""
        return edits_in(self.review) != self.searched.edits

    def edited(self, progress: Progress) -> "Reviewed":
        """Return a copy with the review's edits. Edits of hand-made rows need a second pass."""
        now = self
        for _ in range(2):
            if now.is_behind:
                now = now.with_result(now.searched.with_edits(edits_in(now.review), progress))
        return now

    def with_result(self, searched: Searched) -> "Reviewed":
        """Return the same review attached to another result of the same frames."""
        return Reviewed(searched, Review(self.review.shelf, self.review.grid, searched.rows))

    def plate_change(self, solved: Searched) -> Change:
        """Return the change that stores the plate of ``solved``, a result of the same frames."""
        assert solved.plate is not None
        grid = self.review.grid
        text = plate_text(solved.plate, grid.shape, solved.warnings)
        return Change("plate", text, Place(grid.key))


def is_reviewed(subject: Subject, given: Settings, shelf: Shelf, progress: Progress) -> bool:
    """Return whether a subject has a stored review that is not empty."""
    inputs = _inputs_to_look_up(subject, given, shelf, progress)
    return bool(inputs and shelf.store_of(subject.kind, inputs).record.lines)


def _inputs_to_look_up(
    subject: Subject, given: Settings, shelf: Shelf, progress: Progress
) -> tuple[ReviewInput, ...]:
    try:
        return subject.inputs(given, progress) if shelf.has_any(subject.kind) else ()
    except InputError:  # The search will report the error.
        return ()


def reviewed_settings(
    subject: Subject, given: Settings, shelf: Shelf, progress: Progress
) -> tuple[Settings | None, list[str]]:
    """Return the settings in the subject's review, if it has one, and notices about them."""
    inputs = _inputs_to_look_up(subject, given, shelf, progress)
    return settings_for(subject.kind, inputs, shelf) if inputs else (None, [])


def settings_for(
    kind: SubjectKind, inputs: tuple[ReviewInput, ...], shelf: Shelf
) -> tuple[Settings | None, list[str]]:
    """Return the stored settings and notices for these inputs, allowing for a swapped pair."""
    stored, grid, notices = stored_settings(shelf.store_of(kind, inputs).record, shelf.author)
    other_order = kind == "pair" and ByFrame([(inputs[1].key, True)]).find(grid)
    return swapped(stored) if stored and other_order else stored, notices
