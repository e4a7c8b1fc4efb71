"""Opens a review file: its labels, and then its frames, asking where they went if need be."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PyQt6.QtCore import QObject

from translient_gui.model.settings import Settings
from translient_gui.review.reopen import Reopened, reopen
from translient_gui.ui.desk.keeper import REVIEW_FILES
from translient_gui.ui.pair.view import PairView


class ReviewOpener(QObject):
    def __init__(
        self, pair: PairView, open_queue: Callable[[Sequence[Path], Settings], None]
    ) -> None:
        super().__init__(pair)
        self.pair, self.host, self._open_queue = pair, pair.host, open_queue
        self._worker = self.host.worker()
        self._notices: tuple[str, ...] = ()

    def open(self, path: Path) -> None:
        self._notices = ()
        self._search(path, (path.parent,))

    def ask(self) -> Path | None:
        return next(iter(self.host.ask_open("Open a review", REVIEW_FILES)), None)

    def _search(self, path: Path, folders: tuple[Path, ...]) -> None:
        done = partial(self._follow, path, folders)
        self._worker.submit(partial(reopen, path, folders), done, stage="Opening the review")

    def _follow(self, path: Path, folders: tuple[Path, ...], review: Reopened) -> None:
        self._notices = tuple(dict.fromkeys((*self._notices, *review.notices)))
        if review.missing:
            name = review.missing[0]
            sentence = f"{name}, a frame of {path.name}, has moved or changed."
            self.host.warn(f"{sentence} Its labels are kept, and come back when it is opened.")
            if folder := self.host.ask_folder(f"Which folder holds {name} now?"):
                self._search(path, (folder, *folders))
            return
        if review.kind == "sequence":
            self.host.settings = review.settings
            self.host.open_requested.emit([Path(file) for file in review.files])
        elif review.kind == "alert":
            self.pair.session.use(review.settings)
            self._open_queue([Path(review.files[0])], review.settings)
        elif review.files:
            self.pair.open_pair(review.files[0], review.files[1], review.settings)
        else:
            self.pair.open_demo(review.settings)
        if self._notices:
            self.host.warn(" ".join(self._notices))
