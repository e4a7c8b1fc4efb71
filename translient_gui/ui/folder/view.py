"""The page on which the user chooses a folder's target, frames and calibration."""

from dataclasses import replace

from PyQt6.QtCore import QSignalBlocker, Qt, QTimer, pyqtSignal
from PyQt6.QtGui import QKeyEvent
from PyQt6.QtWidgets import QCheckBox, QHeaderView, QListWidget, QTreeWidget, QTreeWidgetItem

from translient_gui.model.sequence import Shot
from translient_gui.model.settings import Settings
from translient_gui.review.folder import Contents, calibrates, plan_for, uncalibrated, utc
from translient_gui.ui.host import Host
from translient_gui.ui.tab import Tab
from translient_gui.ui.widgets import button, column, label, panel, row

_COLUMNS = ("Frames", "Time (UTC)", "Filter", "Exposure", "Pixels")
_TICKED, _UNTICKED = Qt.CheckState.Checked, Qt.CheckState.Unchecked


class FolderView(Tab):
    """Lists a folder's targets and frames, for the user to choose what to search."""

    chosen = pyqtSignal(object, object, object)
    """The `Contents`, the `Settings`, and the sources of the ticked frames."""
    dismissed = pyqtSignal()

    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self.contents: Contents | None = None
        self._settings = self._calibrating = Settings()
        self._before: frozenset[str] = frozenset()
        self._items: list[tuple[QTreeWidgetItem, Shot]] = []
        self.heading, self.summary = label(role="title"), label(role="muted", wrap=True)
        self.targets = QListWidget(toolTip="One field is searched at a time", wordWrap=True)
        self.targets.setSpacing(4)
        self.frames = QTreeWidget(toolTip="Untick a frame, or a whole night or filter")
        self.frames.setHeaderLabels(_COLUMNS)
        self.frames.setUniformRowHeights(True)
        header = self.frames.header()
        header.setStretchLastSection(False)
        header.setMinimumSectionSize(90)
        self.frames.setStyleSheet("QTreeView::item { padding: 3px 8px 3px 0; }")
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.calibrate = QCheckBox(toolTip="Each frame gets the bias, darks and flats that match")
        self.applied, self.doubts = label("", "muted", True), label("", "warning", True)
        self.search = button("Search", "Search the ticked frames (Enter)", self._search)
        self.search.setProperty("role", "primary")
        self.back = button("Back", "Open nothing", self.dismissed.emit)
        # Ticking a group changes each of its frames; the timer merges those signals into one
        # update.
        self._recount = QTimer(self, singleShot=True, interval=0)
        self._recount.timeout.connect(self._follow_ticks)
        self.frames.itemChanged.connect(lambda: self._recount.start())
        self.calibrate.toggled.connect(lambda: self._recount.start())
        self.targets.currentRowChanged.connect(self._show_target)
        self.targets.itemDoubleClicked.connect(self._search)
        self._lay_out()

    def _lay_out(self) -> None:
        lists = row(
            panel(column(label("Target", "heading"), self.targets)), panel(column(self.frames))
        )
        lists.setStretch(0, 1)
        lists.setStretch(1, 3)
        calibration = panel(column(self.calibrate, self.applied, self.doubts, spacing=3))
        layout = column(
            self.heading, self.summary, lists, calibration, row(None, self.back, self.search)
        )
        layout.setStretch(2, 1)
        layout.setContentsMargins(8, 8, 8, 8)
        self.setLayout(layout)
        self.setFocusProxy(self.targets)

    def ask(self, contents: Contents, settings: Settings, before: frozenset[str]) -> None:
        """Show a folder's contents; ``before`` holds the sources that were ticked last time."""
        self.contents, self._settings, self._before = contents, settings, before
        self.set_subject(f"{contents.title}, choose what to search")
        self.heading.setText(contents.title or "The frames")
        self.summary.setText(contents.summary)
        self.calibrate.setChecked(calibrates(settings))
        with QSignalBlocker(self.targets):
            self.targets.clear()
            self.targets.addItems([f"{t.name}\n{t.summary}" for t in contents.targets])
        held = [any(str(s.source) in before for s in t.shots) for t in contents.targets]
        self.targets.setCurrentRow(held.index(True) if any(held) else 0)

    def ticked(self) -> list[Shot]:
        return [shot for item, shot in self._items if item.checkState(0) == _TICKED]

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.search.click()
        else:
            super().keyPressEvent(event)

    def _show_target(self, place: int) -> None:
        if self.contents is None or place < 0:
            return
        target = self.contents.targets[place]
        kept = {shot for shot in target.shots if str(shot.source) in self._before}
        groups = self.contents.groups(target)
        self._items = []
        self.frames.clear()
        for (date, band, folder), shots in groups.items():
            count = f"{len(shots):,} frame{'s' * (len(shots) > 1)}"
            group = QTreeWidgetItem([f"{count} in {folder}" if folder else count, date, band])
            group.setFlags(group.flags() | Qt.ItemFlag.ItemIsAutoTristate)
            for shot in shots:
                item = QTreeWidgetItem(group, _cells(shot))
                item.setCheckState(0, _TICKED if shot in kept or not kept else _UNTICKED)
                self._items.append((item, shot))
            self.frames.addTopLevelItem(group)
            group.setExpanded(len(groups) == 1 or len(target.shots) < 20)
        self._follow_ticks()

    def _follow_ticks(self) -> None:
        assert self.contents is not None
        lights = [shot.info for shot in self.ticked() if shot.info]
        self.search.setText(f"Search {len(lights):,} Frames" if len(lights) > 1 else "Search")
        self.search.setEnabled(len(lights) > 1)
        given, sentences = self._settings, tuple[str, ...]()
        if calibrates(given) and not given.calibrate:
            self._calibrating, doubts = given, []
            self.calibrate.setText("Calibrate with the frames that you named")
        else:
            plan = plan_for(lights, self.contents.calibration, given)
            self._calibrating, sentences = plan.settings, plan.sentences
            doubts = plan.warnings if self.contents.calibration else []
            offer = f"Calibrate with the {plan.used} that match"
            self.calibrate.setText(offer if plan.used else "No calibration frames match")
        self.calibrate.setEnabled(bool(sentences) or self._calibrating is given)
        for widget, lines in ((self.applied, sentences), (self.doubts, [f"⚠ {d}" for d in doubts])):
            widget.setText("\n".join(lines[:6]))
            widget.setVisible(bool(lines))
        self.applied.setVisible(bool(sentences) and self.calibrate.isChecked())

    def _search(self) -> None:
        self._follow_ticks()
        if self.contents and self.search.isEnabled():
            wanted = self.calibrate.isChecked() and self.calibrate.isEnabled()
            settings = self._calibrating if wanted else uncalibrated(self._settings)
            name = self.contents.targets[self.targets.currentRow()].name
            sources = tuple(shot.source for shot in self.ticked())
            self.chosen.emit(self.contents, replace(settings, target=name), sources)


def _cells(shot: Shot) -> list[str]:
    if (info := shot.info) is None:
        return [shot.name]
    exposure = "" if info.exposure is None else f"{info.exposure:.4g} s"
    return [shot.name, utc(info), info.band, exposure, "{1}×{0}".format(*info.shape)]
