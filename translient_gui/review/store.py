"""Keeps a review's marks on the disk, whatever the disk and other windows do.

Reviews live in the user's data folder, so the frames' own folder is never written to.
"""

import os
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import platformdirs

from translient_gui.formats import review_file
from translient_gui.formats.review_file import FORMAT_VERSION, DamagedReview, NewerReview
from translient_gui.model.errors import InputError
from translient_gui.model.marks import Edit, Line, Mark, ReviewHeader
from translient_gui.review.subject import by_its_file, is_in_place, review_key

SUFFIX, _SPARE = ".review", ".spare"


def reviews_folder() -> Path:
    chosen = os.environ.get("TRANSLIENT_REVIEWS")
    return Path(chosen) if chosen else platformdirs.user_data_path("translient", False) / "reviews"


def latest(log: Iterable[Line]) -> dict[tuple[float, float], Mark]:
    """The latest mark at each position that has a label or a note."""
    marks = (line for line in log if isinstance(line, Mark))
    last = {mark.position: mark for mark in sorted(marks, key=lambda mark: mark.time)}
    return {position: mark for position, mark in last.items() if not mark.blank}


class ReviewStore:
    """The log of one review, in memory and in its file. Nothing here raises on a bad disk."""

    def __init__(self, header: ReviewHeader, folder: Path | None = None) -> None:
        self.header = header
        self.path = path_of(header, folder)
        self.log: set[Line] = set()
        self.problem = ""
        """Why the file cannot be used just now."""
        self.notices: list[str] = []
        self._waiting: set[Line] = set()
        self._backed_up = True
        self._last_time = 0
        self.sync()
        if (former := _former_log(header, folder)) - self.log:
            self.add(former)

    @property
    def marks(self) -> set[Mark]:
        return {line for line in self.log if isinstance(line, Mark)}

    @property
    def unsaved(self) -> int:
        return len(self._waiting)

    def next_time(self) -> int:
        """Later than every mark so far, even if the clock was put back."""
        self._last_time = max(time.time_ns() // 1000, self._last_time + 1)
        return self._last_time

    def add(self, lines: Iterable[Line]) -> bool:
        """Save the lines, or hold them until the file can be written. Returns as `sync` does."""
        self._merge(lines)
        return self.sync()

    def record(self, header: ReviewHeader) -> None:
        """Keep up with frames that have moved, and with the settings in use."""
        self.header = header
        if len(self.log) > self.unsaved:
            # The labels matter more than this; a failure shows at the next one.
            with suppress(InputError):
                if review_file.read_header(self.path) != header:
                    review_file.append_marks(self.path, header, ())

    def sync(self) -> bool:
        """Bring memory and file to the same log. True if the file had marks that were new."""
        known = len(self.log)
        try:
            try:
                self._exchange()
            except NewerReview as error:
                self._step_aside(error)
                self._exchange()
            except DamagedReview:
                self._recover()
                self._exchange()
            self.problem = ""
        except (InputError, OSError) as error:
            self.problem = str(error)
        return len(self.log) > known

    def take_notices(self) -> list[str]:
        """Sentences on what happened to the file since the last call."""
        notices, self.notices = self.notices, []
        return notices

    def save_copy(self, path: Path) -> None:
        """Write the whole review elsewhere, with the marks that could not be saved here."""
        self.sync()
        if path.resolve() != self.path.resolve():
            review_file.write_review(path, self.header, self.log)

    def close(self) -> None:
        """Leave a spare copy, from which a damaged file is rebuilt."""
        self.sync()
        if not self._backed_up and not self.problem:
            with suppress(InputError):
                review_file.write_review(self._spare, self.header, self.log)
                self._backed_up = True

    @property
    def _spare(self) -> Path:
        return self.path.with_suffix(_SPARE)

    def _merge(self, lines: Iterable[Line]) -> None:
        new = set(lines) - self.log
        self.log |= new
        self._waiting |= new
        self._last_time = max([self._last_time, *(line.time for line in new)])

    def _exchange(self) -> None:
        count = review_file.count_lines(self.path)
        if count != len(self.log) - self.unsaved:
            saved = review_file.read_log(self.path)[1] if count else set()
            self._merge(saved)
            self._waiting = self.log - saved
        elif not self.log and self._spare.exists() and self.path.exists():
            raise DamagedReview  # Emptied: a spare is only made of a review that has marks.
        if self.unsaved:
            review_file.append_marks(self.path, self.header, self._waiting)
            self._waiting = set()
            self._backed_up = False

    def _step_aside(self, error: NewerReview) -> None:
        self.path = self.path.with_name(f"{review_key(self.header)}-v{FORMAT_VERSION}{SUFFIX}")
        self._waiting = set(self.log)
        self.notices.append(f"{error} It is left alone; labels made now go to {self.path.name}.")

    def _recover(self) -> None:
        for path in (self.path, self._spare):
            self._merge(review_file.salvage(path)[1])
        self._waiting = set(self.log)
        kept = self.path.with_suffix(f".damaged-{self.next_time()}")
        self.path.rename(kept)
        self.notices.append(
            f"The review of these frames was damaged. Labels recovered from it and its spare "
            f"copy: {len(latest(self.log))}. The damaged file is kept as {kept}."
        )


def saved_marks(header: ReviewHeader, folder: Path | None = None) -> list[Mark]:
    """The current marks of the review of these frames. Its file is only read."""
    return list(latest(saved_log(header, folder)).values())


def saved_log(header: ReviewHeader, folder: Path | None = None) -> set[Mark]:
    """Every mark of the review of these frames. Its file is only read."""
    return _log_in(path_of(header, folder)) | _former_log(header, folder)


def saved_edits(header: ReviewHeader) -> set[Edit]:
    """Of a damaged file, those that mending it will bring back."""
    path, log = path_of(header), set[Line]()
    with suppress(InputError):
        try:
            log = review_file.read_log(path)[1]
        except DamagedReview:
            log = log.union(*(review_file.salvage(p)[1] for p in (path, path.with_suffix(_SPARE))))
    return {line for line in log if isinstance(line, Edit)}


def former_path(header: ReviewHeader, folder: Path | None = None) -> Path | None:
    """The review that an earlier release kept of this alert, if there is one."""
    path = (former := by_its_file(header)) and path_of(former, folder)
    return path if path and path.exists() and is_in_place(header.inputs[0]) else None


def _former_log(header: ReviewHeader, folder: Path | None) -> set[Mark]:
    return _log_in(path) if (path := former_path(header, folder)) else set()


def _log_in(path: Path) -> set[Mark]:
    with suppress(InputError):
        return review_file.read_review(path)[1]
    return set()


def path_of(header: ReviewHeader, folder: Path | None = None) -> Path:
    return (folder or reviews_folder()) / (review_key(header) + SUFFIX)


def import_review(path: Path, folder: Path | None = None) -> ReviewStore:
    """Merge a review file from anywhere into the user's own review of the same frames."""
    notices = []
    try:
        header, marks = review_file.read_log(path)
    except DamagedReview:
        salvaged, marks = review_file.salvage(path)
        if salvaged is None or not marks:
            raise
        header = salvaged
        notices.append(f"{path} is damaged; labels recovered from it: {len(latest(marks))}.")
    store = ReviewStore(header, folder)
    store.add(marks)
    store.notices += notices
    return store
