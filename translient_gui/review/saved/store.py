"""Keeps one review's log on disk, despite disk errors and writes by other windows."""

import threading
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from translient_gui.formats import review_file
from translient_gui.formats.review_file import FORMAT_VERSION, DamagedReview, NewerReview
from translient_gui.model.errors import InputError
from translient_gui.model.marks import Record, ReviewInput


class ReviewStore:
    """A review's log, in memory and in its file. Thread-safe; disk errors set `problem`."""

    def __init__(self, record: Record, path: Path, read_only: bool = False) -> None:
        self.record, self.path = record, path
        """The record is replaced as it grows, and never changed."""
        self.problem = ""
        """Why the file cannot be used just now."""
        self._notices: list[str] = []
        self._read_only = read_only
        self._saved = Record(record.kind, ())
        self._backed_up, self._last_time = True, 0
        self._lock = threading.RLock()
        self.sync()

    @property
    def unsaved(self) -> int:
        """The number of lines that are not yet in the file."""
        return len(self.record.lines) - len(self._saved.lines)

    def next_time(self) -> int:
        """Return a time later than every line's, even if the clock was put back."""
        with self._lock:
            self._last_time = max(time.time_ns() // 1000, self._last_time + 1)
            return self._last_time

    def add(self, more: Record) -> None:
        """Save another record's lines and links, or hold them until the file can be written."""
        with self._lock:
            self._take_in(more)
            self.sync()

    def follow(self, inputs: tuple[ReviewInput, ...]) -> None:
        """Update the record's inputs after frames were moved, added or left out."""
        with self._lock:
            if inputs != self.record.inputs:
                self.record = replace(self.record, inputs=inputs)

    def sync(self) -> bool:
        """Synchronise the log in memory with its file. Return whether the file had new lines."""
        with self._lock:
            known = len(self.record.lines)
            try:
                try:
                    self._exchange()
                except NewerReview as error:
                    self._step_aside(error)
                    self._exchange()
                except DamagedReview:
                    self._recover()
                self.problem = ""
            except (InputError, OSError) as error:
                self.problem = str(error)
            return len(self.record.lines) > known

    def take_notices(self) -> list[str]:
        """Return the notices about the file since the last call."""
        notices, self._notices = self._notices, []
        return notices

    def close(self) -> None:
        """Save any pending lines, and write a spare copy from which a damaged file is rebuilt."""
        if self.unsaved:
            self.sync()
        if not (self._backed_up or self.problem):
            with suppress(InputError):
                review_file.write_records(self._spare, [self.record])
                self._backed_up = True

    @property
    def _spare(self) -> Path:
        return self.path.with_suffix(".spare")

    def _take_in(self, more: Record) -> None:
        if len(fresh := more.less(self.record)):
            self.record = self.record.joined(fresh)
            self._last_time = max([self._last_time, *(n.time for n in fresh.lines.values())])

    def _exchange(self) -> None:
        count = review_file.count_rows(self.path)
        if count != len(self._saved):
            self._saved = review_file.read_records(self.path)[0] if count else Record("pair", ())
            self._take_in(self._saved)
        elif not self.record.lines and self._spare.exists() and self.path.exists():
            raise DamagedReview  # The file was emptied: only a review with lines has a spare.
        behind = (len(self.record), self.record.inputs) != (len(self._saved), self._saved.inputs)
        if behind and self.record.lines and not self._read_only:
            review_file.append(self.path, self.record.less(self._saved))
            self._saved, self._backed_up = self.record, False

    def _step_aside(self, error: NewerReview) -> None:
        self.path = self.path.with_stem(f"{self.path.stem}-v{FORMAT_VERSION}")
        self._saved = Record(self.record.kind, ())
        self._notices.append(f"{error} It is left alone; labels made now go to {self.path.name}.")

    def _recover(self) -> None:
        for record in (*review_file.salvage(self.path), *review_file.salvage(self._spare)):
            self._take_in(record)
        if self._read_only:
            return
        kept = self.path.with_suffix(f".damaged-{self.next_time()}")
        self.path.rename(kept)
        self._saved = Record(self.record.kind, ())
        labels = {n.place for n in self.record.lines.values() if n.kind == "label"}
        self._notices.append(
            f"The review of these frames was damaged. Labels recovered from it and its spare "
            f"copy: {len(labels)}. The damaged file is kept as {kept}."
        )
        self._exchange()
