"""The ways to open data: the file dialog, a drop, the recent files and the samples."""

import json
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PyQt6.QtCore import QObject, pyqtSignal
from PyQt6.QtWidgets import QMenu, QWidget

from translient_gui.formats.images.names import FRAME_SUFFIXES
from translient_gui.review.opening import Opening, lone_panels, recognise
from translient_gui.review.samples import SAMPLES, SampleFrames
from translient_gui.ui.actions import Command
from translient_gui.ui.host import Host
from translient_gui.ui.widgets import plain_tip

MOST_RECENT = 10
_PATTERNS = " ".join(
    f"*{suffix}"
    for suffix in (*FRAME_SUFFIXES, ".gz", ".avro", ".parquet", ".tar", ".tgz", ".review")
)
_FILTERS = f"Frames, alerts and reviews ({_PATTERNS} {_PATTERNS.upper()});;All files (*)"


class Opener(QObject):
    """Recognises what the user opens, and keeps the list of recent files."""

    recognised = pyqtSignal(object)
    """An `Opening` that a tab can take."""
    waiting = pyqtSignal(object, object)
    """The path and the `Panels` of a lone frame."""
    demo_wanted = pyqtSignal()

    def __init__(self, host: Host, window: QWidget) -> None:
        super().__init__(window)
        self._host, self.worker = host, host.worker()
        self._waiting: Path | None = None
        self.recent = QMenu("Open Recent", window, toolTipsVisible=True)
        self.recent.aboutToShow.connect(self._list_recent)
        self.commands = host.add_commands(window, [
            Command("open", "Open…", self._ask_files,
                    "Open two frames as a pair, more as a sequence, alerts, or a review",
                    "File", "Ctrl+O", "mdi6.file-multiple-outline", toolbar=True),
            Command("open_folder", "Open Folder…", self._ask_folder,
                    "Open a night's frames, a folder of alerts or the results of a batch",
                    "File", "Ctrl+Shift+O", "mdi6.folder-open-outline", toolbar=True),
            Command("demo", "Simulated Pair", self.demo_wanted.emit,
                    "Two asteroids, a variable and a supernova", "File/Open Sample"),
            *(
                Command(sample.name, sample.title, partial(self.open_sample, sample),
                        sample.credit, "File/Open Sample")
                for sample in SAMPLES
            ),
        ])  # fmt: skip
        self.commands["open_folder"].setIconText("Folder")

    def open(self, paths: Sequence[Path | str], *, ordered: bool = True) -> None:
        files = [Path(path).absolute() for path in paths]
        self.worker.submit(
            lambda task: recognise(files, ordered=ordered), self.accept, stage="Opening"
        )

    def open_sample(self, sample: SampleFrames) -> None:
        def done(opening: Opening) -> None:
            self.accept(opening)
            self._host.notify(f"{sample.credit}.")

        self.worker.submit(lambda task: recognise(sample.paths(task)), done, stage="Fetching")

    def accept(self, opening: Opening) -> None:
        """Pass recognised input on to the window; a single frame waits for a second."""
        waiting, self._waiting = self._waiting, None
        if opening.kind != "frame":
            self._remember(opening.paths)
            self.recognised.emit(opening)
        elif waiting and waiting != opening.paths[0]:
            self.open([waiting, *opening.paths], ordered=False)
        else:
            path = self._waiting = opening.paths[0]
            shown = partial(self.waiting.emit, path)
            self.worker.submit(partial(lone_panels, path), shown, stage="Reading")

    def forget_lone_frame(self) -> None:
        self._waiting = None

    def _ask_files(self) -> None:
        if paths := self._host.ask_open("Open Two Frames, a Sequence or Alerts", _FILTERS):
            self.open(paths, ordered=False)

    def _ask_folder(self) -> None:
        if folder := self._host.ask_folder("Open Folder"):
            self.open([folder])

    def _recent_entries(self) -> list[list[str]]:
        try:
            entries = json.loads(str(self._host.preferences.value("recent", "[]")))
            return [[str(path) for path in entry] for entry in entries if entry]
        except (TypeError, ValueError):
            return []

    def _remember(self, paths: Sequence[Path]) -> None:
        entry = [str(path.absolute()) for path in paths]
        others = [other for other in self._recent_entries() if other != entry]
        self._host.preferences.setValue("recent", json.dumps([entry, *others][:MOST_RECENT]))

    def _list_recent(self) -> None:
        self.recent.clear()
        for entry in self._recent_entries():
            names = [Path(path).name for path in entry]
            text = (
                " against ".join(names)
                if len(names) < 3
                else f"{names[0]} and {len(names) - 1} more"
            )
            action = self.recent.addAction(text.replace("&", "&&"), partial(self.open, entry))
            action.setToolTip(plain_tip(str(Path(entry[0]).parent)))
        if self.recent.isEmpty():
            self.recent.addAction("Nothing opened yet").setEnabled(False)
        else:
            self.recent.addSeparator()
            self.recent.addAction("Clear", partial(self._host.preferences.remove, "recent"))
