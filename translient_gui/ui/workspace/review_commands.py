"""The commands that save, merge and sign a review."""

from pathlib import Path

from PyQt6.QtWidgets import QInputDialog, QWidget

from translient_gui.model.errors import InputError
from translient_gui.model.progress import silent
from translient_gui.review.workspace.workspace import Workspace
from translient_gui.ui.actions import Command
from translient_gui.ui.host import Host

REVIEW_FILES = "Translient reviews (*.review)"


class ReviewCommands:
    """Provides the commands that open and save reviews, and set the author's name."""

    def __init__(self, host: Host, workspace: Workspace, owner: QWidget) -> None:
        self._host, self._workspace, self._owner = host, workspace, owner

    def commands(self) -> list[Command]:
        def can_save() -> object:
            return self._workspace.searched and self._workspace.queue.whole

        return [
            Command("open_review", "Open or Merge a Review…", self._open,
                    "Take in a colleague's review beside your own, and open its frames", "File"),
            Command("save_review", "Save Review", lambda: self._save(self._workspace.sharing.path),
                    "Write all that was done to what is open into one file, to keep or to send",
                    "File", "Ctrl+S", "mdi6.content-save-outline", enabled=can_save),
            Command("save_review_as", "Save Review As…", lambda: self._save(None),
                    "The same, under another name", "File", "Ctrl+Shift+S", enabled=can_save),
            Command("author", "Your Name…", self._ask_name, "The name that your labels carry",
                    "Label"),
        ]  # fmt: skip

    def rescue(self) -> None:
        """Before the window closes, ask where to write any work that could not be saved."""
        from translient_gui.review.saved.exchange import save_copy

        sharing = self._workspace.sharing
        sharing.poll()
        while sharing.unsaved and (
            path := self._ask_path("These labels are not saved: choose a place")
        ):
            try:
                save_copy([*sharing.records()(silent), *(s.record for s in sharing.unsaved)], path)
                break
            except InputError as error:
                self._host.warn(str(error))
        sharing.close()

    def _ask_path(self, title: str) -> Path | None:
        first = self._workspace.listing.items[0].subject.title
        return self._host.ask_save(title, REVIEW_FILES, f"{first.split('.')[0]}.review")

    def _save(self, path: Path | None) -> None:
        self._owner.setFocus()  # Moving the focus saves a half-typed note.
        if path := path or self._ask_path("Save the review as"):
            self._workspace.sharing.save(path)

    def _open(self) -> None:
        if paths := self._host.ask_open("Open or merge reviews", REVIEW_FILES):
            self._workspace.sharing.take_in(paths, self._host.ask_folder)

    def _ask_name(self) -> None:
        shelf, question = self._workspace.shelf, "The labels that you give from now on are by:"
        name, given = QInputDialog.getText(
            self._owner, "Your Name", question, text=shelf.author.name
        )
        try:
            if given and name.strip():
                shelf.rename_author(name.strip())
                self._workspace.marks_changed.emit()
        except InputError as error:
            self._host.warn(str(error))
