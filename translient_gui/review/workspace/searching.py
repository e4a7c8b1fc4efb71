"""Opens subjects, searches them again when their settings change, and makes the review's edits."""

from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from translient_gui.model.marks import Place
from translient_gui.model.settings import Settings
from translient_gui.review.searched.subjects import Subject
from translient_gui.review.workspace.entries import Item
from translient_gui.review.workspace.history import History
from translient_gui.review.workspace.on_show import Loaded, OnShow
from translient_gui.review.workspace.signals import Runners, Signal, Task

if TYPE_CHECKING:
    from translient_gui.review.saved.review import Change, Review

CALL_SETTINGS = ("threshold", "radius", "rule")
"""The settings that change only the calls, and need no new subtraction."""


class Searching:
    """Runs the searches. The displayed result stays until a new one is ready."""

    def __init__(self, shown: OnShow, history: History, runners: Runners) -> None:
        self._shown, self._history = shown, history
        self.changed, self.opened = Signal(), Signal()
        """Emitted when the settings or the running work change, and when a subject is opened."""
        self.defaults = Settings()
        """The user's last choices, which are the starting settings for the next subject."""
        self.used = Settings()
        """The settings of the displayed result."""
        self.worker, self._editor = runners(), runners()
        self._asked: tuple[Subject, Settings] | None = None
        """The last search that has given no result, kept so that other settings can retry it."""
        self.worker.busy_changed.connect(lambda busy: self.changed.emit())
        self._editor.busy_changed.connect(lambda busy: self.changed.emit())
        self.worker.cancelled.connect(self._forget_asked)

    @property
    def settings(self) -> Settings:
        """The settings of the running search, else of the displayed result, else the defaults."""
        if self._asked and (self.worker.busy or not self._shown.item):
            return self._asked[1]
        return self.used if self._shown.listing.items else self.defaults

    @property
    def editing(self) -> bool:
        return self._editor.busy

    def open(
        self,
        subject: Subject,
        settings: Settings | None = None,
        *,
        explicit: bool = False,
        then: Callable[[], object] | None = None,
        failed: Callable[[str], object] | None = None,
    ) -> None:
        """Search and display a subject, with its review's settings unless ours are ``explicit``."""
        given, shown, item, shelf = (
            settings or self.defaults,
            self._shown,
            Item(subject),
            self._shown.shelf,
        )

        def job(task: Task) -> tuple[Loaded, Settings, list[str]]:
            from translient_gui.review.workspace.loading import searched_and_loaded, settings_to_use

            used, notices = settings_to_use(subject, given, explicit, shelf, task)
            publish = lambda so_far: task.publish((so_far, used, []))  # noqa: E731
            return searched_and_loaded(subject, used, shelf, task, publish), used, notices

        def take(answer: tuple[Loaded, Settings, list[str]], complete: bool = False) -> None:
            loaded, self.used, notices = answer
            if shown.listing.items != [item]:
                self._history.clear()
                shown.open_items([item], verdicts=type(shown.listing.choice)().verdicts)
                self.opened.emit()
            self._arrive(item, loaded, complete)
            if complete and self.used != given and not explicit:
                shown.said.emit("The settings are those of your review of these frames.")
            if notices:
                shown.warned.emit(" ".join(notices))
            if complete and then:
                then()

        self._asked = subject, given
        self.worker.submit(
            job, partial(take, complete=True), partial=take, failed=failed, stage="Reading"
        )
        self.changed.emit()

    def change(self, settings: Settings, *, sticky: bool = True) -> None:
        """Search again with other settings. If ``sticky``, what is opened next gets them too."""
        before = self.settings
        if sticky:
            differ = (n for n, value in asdict(before).items() if value != getattr(settings, n))
            self.defaults = replace(self.defaults, **{n: getattr(settings, n) for n in differ})
        if self._asked and not (self._shown.item and self._shown.item.subject == self._asked[0]):
            self.open(self._asked[0], settings, explicit=True)
        elif self._shown.item:
            self.search_again(self._shown.item.subject, settings, action="the settings")
        else:
            self._shown.said.emit("That applies to what you open next.")
            self.changed.emit()

    def swap(self) -> None:
        """Exchange the two frames, and with them the overrides that belong to one."""
        from translient_gui.review.saved.stored_settings import swapped

        if (item := self._shown.item) and (other := item.subject.swapped()):
            self.search_again(other, swapped(self.used))

    def search_again(
        self,
        subject: Subject,
        settings: Settings,
        *,
        action: str = "",
        failed: Callable[[str], object] | None = None,
    ) -> None:
        """Search again, and replace the displayed result. A named ``action`` can be undone."""
        shown, before, shelf = self._shown, self.used, self._shown.shelf
        item, searched = shown.item, shown.searched
        assert item is not None and searched is not None
        calls = {name: getattr(settings, name) for name in CALL_SETTINGS}
        only_calls = subject == item.subject and replace(before, **calls) == settings

        def job(task: Task) -> Loaded:
            from translient_gui.review.workspace.loading import loaded, searched_and_loaded

            if only_calls and (again := searched.recalled(settings, task)):
                return loaded(again, shelf, task)
            return searched_and_loaded(subject, settings, shelf, task)

        def done(loaded: Loaded) -> None:
            anchors = [*dict.fromkeys(filter(None, (loaded.reviewed.review, self._anchor(item))))]
            for review in anchors if action else ():
                self.keep_settings(review)
            item.subject, self.used = subject, settings
            if action:
                self._history.write(action, {r: self._settings_change(r) for r in anchors})
            self._arrive(item, loaded, complete=True)

        self._asked = subject, settings
        self.worker.submit(job, done, failed=failed, stage="Calling" if only_calls else "Reading")
        self.changed.emit()

    def keep_settings(self, review: "Review") -> None:
        """Store the settings in use in the review, without adding an action to the undo history."""
        if changes := self._settings_change(review):
            review.write(changes)

    def follow_review(self) -> None:
        """Apply the settings and edits that the review holds after an undo or a merge."""
        from translient_gui.review.saved.stored_settings import settings_text
        from translient_gui.review.searched.reviewed import settings_for

        item, review = self._shown.item, self._shown.review
        if item is None or review is None:
            return
        grid = (self._anchor(item) or review).grid
        stored = settings_for(grid.kind, grid.inputs, review.shelf)[0] or Settings()
        if settings_text(stored) != settings_text(self.used):
            self.search_again(item.subject, replace(stored, target=self.used.target))
        else:
            self.catch_up()

    def catch_up(self, then: Callable[[], object] | None = None) -> None:
        """Apply the review's pending edits, and measure the current row if necessary."""
        shown = self._shown
        item, before, entry = shown.item, shown.reviewed, shown.listing.current
        if item is None or before is None or not shown.complete:
            return
        row = entry.row if entry and entry.item is item and shown.row is None else None
        if row is None and not before.is_behind:
            self._editor.cancel()
            if then:
                then()
            return

        def job(task: Task) -> Loaded:
            now = before.edited(task)
            if row is not None and any(each.id == row.id for each in now.searched.rows):
                now = replace(now, searched=now.searched.with_measured(row, task))
            return Loaded.of(now, task)

        def done(loaded: Loaded) -> None:
            if shown.reviewed is before:
                shown.show(item, loaded, same_rows=True)
                told = before.searched.problems.values()
                for sentence in set(loaded.reviewed.searched.problems.values()).difference(told):
                    shown.warned.emit(sentence)
            self.catch_up(then)

        self._editor.submit(job, done, stage="Measuring")

    def attempt(
        self, job: Callable[[Task], Any], done: Callable[[Any], object], **how: Any
    ) -> None:
        """Try an edit of the displayed result before it is saved, since it may be refused."""
        review = self._shown.review

        def take(answer: Any) -> None:
            if review and self._shown.review and self._shown.review.grid is review.grid:
                done(answer)

        self._editor.submit(job, take, **how)

    def _arrive(self, item: Item, loaded: Loaded, complete: bool) -> None:
        searched, review = loaded.reviewed.searched, loaded.reviewed.review
        self._asked = None if complete else self._asked
        if complete and searched.calibration:
            self.keep_settings(review)
        if complete and searched.plate and self.used.stars is not None:
            # Store the solution in the review, so that the catalogue is no longer needed.
            change, held = loaded.reviewed.plate_change(searched), review.setting("plate")
            if not held or held.value != change.value:
                review.write([change])
        self._shown.show(item, loaded, complete=complete)
        for sentence in searched.problems.values():
            self._shown.warned.emit(sentence)
        self.changed.emit()
        self.catch_up()

    def _anchor(self, item: Item) -> "Review | None":
        """Return the review of a queue's first item, which holds the queue's settings.

        Returns None if ``item`` is itself the first.
        """
        first = self._shown.listing.items[0]
        return None if first is item else first.review

    def _settings_change(self, review: "Review") -> "list[Change]":
        from translient_gui.review.saved.review import Change
        from translient_gui.review.saved.stored_settings import settings_text

        text, held = settings_text(self.used), review.setting("settings")
        same = text == (held.value if held else settings_text(Settings()))
        return [] if same else [Change("settings", text, Place(review.grid.key))]

    def _forget_asked(self) -> None:
        self._asked = None
