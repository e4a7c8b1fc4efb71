"""The main window: two tabs under one menu bar, tool bar and status bar."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PyQt6.QtCore import QByteArray, QSignalBlocker, Qt, QTimer, pyqtSignal
from PyQt6.QtGui import (
    QAction,
    QCloseEvent,
    QDragEnterEvent,
    QDropEvent,
    QIcon,
    QPaintEvent,
    QResizeEvent,
)
from PyQt6.QtWidgets import QMainWindow, QTabBar

from translient_gui.model.progress import Progress
from translient_gui.model.settings import Settings
from translient_gui.review.opening import Opening
from translient_gui.review.searched.subjects import (
    PairSubject,
    SequenceSubject,
    Subject,
    queued_subjects,
)
from translient_gui.review.workspace.workspace import Workspace
from translient_gui.ui import figures, menus
from translient_gui.ui.actions import Command, Section
from translient_gui.ui.appearance import Appearance
from translient_gui.ui.command_list import CommandList
from translient_gui.ui.help import ABOUT, HelpDialog, key_sheet
from translient_gui.ui.host import Host
from translient_gui.ui.opener import Opener
from translient_gui.ui.resources import resource
from translient_gui.ui.status import Banner, StatusBar
from translient_gui.ui.tab import Tab
from translient_gui.ui.widgets import ElidedLabel, column, holder, row
from translient_gui.ui.workspace.view import WorkspaceView

if TYPE_CHECKING:
    from translient_gui.review.folder import Contents

DEFAULT_SIZE = (1600, 960)
SUBJECT_ROOM = 180
"""Reserve this many pixels of the tool bar for the name of what is open, and for the gaps."""
TABS = {
    "workspace": "Vet what changed in a pair, a night or a queue",
    "lab": "See how the method works, on a source that you move yourself",
}
PAGES = {"frame": "workspace", "folder": "workspace"}
"""Temporary pages, each with the tab that it replaces until that tab has something to show."""


class MainWindow(QMainWindow):
    """The application's window, which owns the tabs and passes opened data to the workspace."""

    appeared = pyqtSignal()
    """The window has been painted for the first time."""

    def __init__(self, preferences: Path | None = None) -> None:
        super().__init__()
        self.setWindowIcon(QIcon(str(resource("icons", "translient.svg"))))
        self.setAcceptDrops(True)
        self.host = Host(self, preferences)
        self.host.icons_wait = True
        self._painted = False
        self._errands = self.host.worker(quiet=True)
        self.opener = Opener(self.host, self)
        self.appearance = Appearance(self.host, self)
        self.commands = self._add_commands()
        self.status = StatusBar(self.host, self.commands["cancel"])
        self.tab_bar = QTabBar(expanding=False, usesScrollButtons=False)
        self._tools, self._subject = row(spacing=0), ElidedLabel(role="muted")
        self._refill = QTimer(self, singleShot=True, interval=0)
        self._lay_out()
        self.tabs: dict[str, Tab] = {}
        self.workspace = Workspace(self.host.worker)
        self.view = WorkspaceView(self.host, self.workspace)
        self.tab = self._adopt("workspace", self.view)
        self.show_tab("workspace")
        self.offers_calibration = True
        self._given: Settings | None = None
        self.appeared.connect(self.host.show_icons, Qt.ConnectionType.QueuedConnection)
        self._refill.timeout.connect(self._fill_menus)
        self.host.commands_changed.connect(self._refill.start)
        self.appearance.commands["presentation"].triggered.connect(lambda: self._refill.start())
        self.host.warned.connect(self.banner.tell)
        self.opener.recognised.connect(self._take)
        self.opener.waiting.connect(self._show_lone_frame)
        self.opener.demo_wanted.connect(self.open_demo)
        self.view.controls.changed.connect(self.banner.hide)
        self.view.choice_wanted.connect(self._choose_again)
        saved = self.host.preferences.value("geometry")
        if not (isinstance(saved, QByteArray) and self.restoreGeometry(saved)):
            self._take_default_size()

    def _add_commands(self) -> dict[str, QAction]:
        add = partial(self.host.add_commands, self)
        return add([
            Command("full_screen", "Full Screen", self._toggle_full_screen, "Fill the screen",
                    "View", "F11"),
            Command("reset_layout", "Reset Layout", self.reset_layout,
                    "Put the panels, the theme and the colours back as they came", "View"),
        ]) | add([
            Command(name, f"{name.capitalize()} Tab", partial(self.show_tab, name), tip, "View",
                    f"Ctrl+{number}")
            for number, (name, tip) in enumerate(TABS.items(), 1)
        ]) | add([
            Command("save_figure", "Picture of This Tab…", self._save_figure,
                    "The images and plots as they are on the screen, as PNG or SVG", export=True),
            Command("export", "Export…", self._show_exports, "Save a table, a report or a picture",
                    "File", "Ctrl+E", "mdi6.export", toolbar=True),
            Command("cache", "Cache…", self._show_cache,
                    "See or clear the subtracted frames that are kept", "File"),
        ]) | add([
            Command("quit", "Quit", self.close, "Close the window", "File", "Ctrl+Q"),
            Command("cancel", "Cancel", self._cancel, "Stop the work in progress", keys="Esc"),
            Command("commands", "Find a Command…", self._show_commands, "Search all the commands",
                    "Help", "Ctrl+K"),
            Command("keys", "Keys and Marks", self._show_keys, "List the keys of this tab",
                    "Help", ("F1", "?")),
            Command("manual", "Manual", self._show_manual, "Read the docs", "Help", "Shift+F1"),
            Command("tour", "A Lesson on These Frames", self._show_tour,
                    "Walk through the method on the source that is selected", "Help"),
            Command("about", "About", self._show_about, "Version, papers and licence", "Help"),
        ])  # fmt: skip

    def _lay_out(self) -> None:
        self.tab_bar.setProperty("role", "main")
        self.tab_bar.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        for number, (name, tip) in enumerate(TABS.items(), 1):
            self.tab_bar.setTabToolTip(self.tab_bar.addTab(name.title()), f"{tip} (Ctrl+{number})")
        self.tab_bar.currentChanged.connect(self._follow_tab_bar)
        self.tab_bar.tabBarClicked.connect(self._follow_tab_bar)
        self._subject.setAlignment(Qt.AlignmentFlag.AlignCenter)
        tools = holder(self._tools)
        tools.setMinimumWidth(1)
        bar = row(self.tab_bar, tools, self._subject, self.appearance, spacing=12)
        bar.setStretch(2, 1)
        self._body = column(bar)
        self._body.setContentsMargins(6, 0, 6, 0)
        self.setCentralWidget(holder(self._body))
        self.setStatusBar(self.status)
        self.banner = Banner(self.centralWidget())

    def open(self, paths: Sequence[Path | str]) -> None:
        """Open files as the command line does: of a pair, the new frame comes first."""
        self.opener.open(paths)

    def watch(self, folder: Path) -> None:
        """Open a night that is still being taken."""
        self.show_tab("workspace").watcher.begin(folder.absolute(), *self._settings_once())

    def open_demo(self) -> None:
        """Search the simulated pair."""
        self._search(PairSubject())

    def use_settings(self, settings: Settings) -> None:
        """Use the command line's settings; for the next input they override a saved review's."""
        self._given = settings
        self.workspace.searching.defaults = replace(settings, target=None, survey=None)
        self.workspace.searching.changed.emit()

    def show_tab(self, name: str) -> Any:
        """Bring a tab or page to the front, creating it on first use, and return it."""
        if name not in self.tabs:
            module = import_module(f"translient_gui.ui.{name}.view")
            self._adopt(name, getattr(module, f"{name.title()}View")(self.host))
        self.tab.hide()
        self.tab = self.tabs[name]
        self.tab.show()
        self.tab.setFocus()
        with QSignalBlocker(self.tab_bar):
            self.tab_bar.setCurrentIndex(list(TABS).index(PAGES.get(name, name)))
        self._fill_menus()
        self._show_subject()
        return self.tab

    def reset_layout(self) -> None:
        self.host.preferences.remove("layout")
        self.appearance.reset()
        for tab in self.tabs.values():
            tab.reset_layout()

    def live_sections(self) -> list[Section]:
        """Return the command sections of the window and the front tab, in menu order."""
        live = [
            section
            for section in self.host.sections
            if section.owner in (self, self.tab) or self.tab.isAncestorOf(section.owner)
        ]
        return sorted(live, key=self._place_in_menus)

    def _place_in_menus(self, section: Section) -> int:
        if section.owner is not self:
            return 1
        return 0 if section is self.host.sections[0] else 2

    def _adopt(self, name: str, tab: Tab) -> Tab:
        self.tabs[name] = tab
        self._body.addWidget(tab, 1)
        tab.subject_changed.connect(self._show_subject)
        page: Any = tab
        if name == "frame":
            page.survey_wanted.connect(self._search_against_survey)
        if name == "folder":
            page.chosen.connect(self._search_chosen)
            page.dismissed.connect(partial(self.show_tab, "workspace"))
        self.banner.raise_()
        return tab

    def _take(self, opening: Opening) -> None:
        self.banner.hide()
        self.host.notify("")
        paths = opening.paths
        if opening.kind == "sequence":
            self._open_sequence(paths, *self._settings_once())
        elif opening.kind == "pair":
            self._search(PairSubject(paths[0], paths[1]))
        elif opening.kind == "queue":
            settings, explicit = self._settings_once()
            self.show_tab("workspace").watcher.end()
            self.workspace.queue.open(queued_subjects(paths), settings, explicit=explicit)
        else:
            self.show_tab("workspace")
            self.workspace.sharing.take_in(paths, self.host.ask_folder)

    def _show_lone_frame(self, path: Path, panels: object) -> None:
        self.show_tab("frame").show_frame(path, panels)
        if self._given and self._given.survey:
            self._search_against_survey(path, self._given.survey)

    def _search_against_survey(self, path: Path, survey: str) -> None:
        """Search a single frame against a sky survey.

        The frame stays visible until there is a result, so that the user can retry after a failure.
        """

        def show() -> None:
            self.opener.forget_lone_frame()
            self.show_tab("workspace")

        self.banner.hide()
        self.view.watcher.end()
        settings = replace(self._settings_once()[0], survey=survey)
        self.workspace.searching.open(PairSubject(path), settings, explicit=True, then=show)

    def _settings_once(self) -> tuple[Settings, bool]:
        """Return the settings for what is opened now, and whether the user has just given them."""
        given, self._given = self._given, None
        return given or self.workspace.searching.defaults, given is not None

    def _search(self, subject: Subject, *chosen: Any) -> None:
        settings, explicit = chosen or self._settings_once()
        self.banner.hide()
        self.show_tab("workspace").watcher.end()
        self.workspace.searching.open(subject, settings, explicit=explicit)

    def _open_sequence(self, paths: tuple[Path, ...], settings: Settings, explicit: bool) -> None:
        """Search a sequence, asking first if it has several targets or usable calibration."""
        subject, shelf, offers = (
            SequenceSubject(paths),
            self.workspace.shelf,
            self.offers_calibration,
        )

        def look(task: Progress) -> "tuple[Contents, bool]":
            from translient_gui.review.folder import Contents, calibrates
            from translient_gui.review.searched.reviewed import is_reviewed

            contents = Contents.of(paths, task)
            if contents.needs_choice:
                return contents, settings.target is None
            offer = offers and not calibrates(settings) and contents.matching_calibration(settings)
            return contents, bool(offer) and not is_reviewed(subject, settings, shelf, task)

        def done(answer: "tuple[Contents, bool]") -> None:
            self.view.frames_bar.contents, ask = answer
            if ask:
                self.show_tab("folder").ask(answer[0], settings, frozenset())
            else:
                self._search(subject, settings, explicit)

        if len(paths) == 1 and not paths[0].is_dir():
            self._search(subject, settings, explicit)
        else:
            self.opener.worker.submit(look, done, stage="Reading headers")

    def _choose_again(self, contents: "Contents", before: frozenset[str]) -> None:
        self.show_tab("folder").ask(contents, self.workspace.searching.used, before)

    def _search_chosen(self, contents: "Contents", settings: Settings, chosen: tuple) -> None:
        self._search(SequenceSubject(contents.paths, chosen), settings, True)

    def _follow_tab_bar(self, place: int) -> None:
        name = list(TABS)[place]
        if place >= 0 and self.tabs.get(name) is not self.tab:
            self.show_tab(name)

    def _fill_menus(self) -> None:
        self._refill.stop()
        sections = self.live_sections()
        menus.fill_menus(self.menuBar(), sections, {"File/Open Recent": self.opener.recent})
        menus.fill_tools(self._tools, sections)
        self._fit_tools()

    def _fit_tools(self) -> None:
        others = self.tab_bar.sizeHint().width() + self.appearance.sizeHint().width()
        menus.fit_tools(self._tools, self.width() - others - SUBJECT_ROOM)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self._fit_tools()
        self.banner.settle()

    def _show_subject(self) -> None:
        subject = self.tab.subject
        self._subject.setText(subject)
        self.setWindowTitle(f"{subject} — Translient" if subject else "Translient")

    def _take_default_size(self) -> None:
        room = self.screen().availableGeometry()
        self.resize(min(DEFAULT_SIZE[0], room.width()), min(DEFAULT_SIZE[1], room.height() - 30))

    def _cancel(self) -> None:
        if self.status.progress.isVisible():
            self.host.cancel()
            self.host.notify("Cancelled.")
        else:
            self.workspace.await_click()
            self.banner.hide()
            self.tab.setFocus()

    def _toggle_full_screen(self) -> None:
        self.setWindowState(self.windowState() ^ Qt.WindowState.WindowFullScreen)

    def _save_figure(self) -> None:
        figures.ask_and_save(self.host, self.tab.figure(), "figure")

    def _show_exports(self) -> None:
        entries = [each for s in self.live_sections() for each in s.entries if each[0].export]
        entries.sort(key=lambda each: bool(each[0].menu))  # The plain table stays the default.
        CommandList("Export", [each for each in entries if each[1].isEnabled()], self).open()

    def _show_commands(self) -> None:
        entries = [each for section in self.live_sections() for each in section.entries]
        CommandList("Find a Command", entries, self).open()

    def _show_cache(self) -> None:
        from translient_gui.ui.cache_dialog import CacheDialog

        CacheDialog(self._errands, self).open()

    def _show_keys(self) -> None:
        HelpDialog("Keys and Marks", key_sheet(self.live_sections()), 1160, self).show()

    def _show_manual(self) -> None:
        from translient_gui.ui.manual import ManualDialog

        ManualDialog(self).show()

    def _show_tour(self) -> None:
        from translient_gui.ui.tour import TourDialog

        self.show_tab("workspace")
        for earlier in self.findChildren(TourDialog):
            earlier.close()
        TourDialog(self.view.cutouts, self).show()

    def _show_about(self) -> None:
        HelpDialog("About Translient", ABOUT, 520, self).show()

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self._painted:
            self._painted = True
            self.appeared.emit()
        super().paintEvent(event)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [url.toLocalFile() for url in event.mimeData().urls() if url.isLocalFile()]
        # Accept as a copy: a move would let the file manager delete the frames.
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()
        self.opener.open(paths, ordered=False)

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.isVisible():
            self.host.preferences.setValue("geometry", self.saveGeometry())

        for tab in self.tabs.values():
            tab.shut_down()
        self.host.close()
        super().closeEvent(event)
