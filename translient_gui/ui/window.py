"""The main window: three tabs under one menu bar, tool bar and status bar."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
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

from translient_gui.model.settings import Settings
from translient_gui.review.opening import Opening
from translient_gui.ui import figures, menus
from translient_gui.ui.actions import Command, Section
from translient_gui.ui.appearance import Appearance
from translient_gui.ui.help import ABOUT, HelpDialog, key_sheet
from translient_gui.ui.host import Host
from translient_gui.ui.opener import Opener
from translient_gui.ui.pair.view import PairView
from translient_gui.ui.resources import resource
from translient_gui.ui.status import Banner, StatusBar
from translient_gui.ui.tab import Tab
from translient_gui.ui.widgets import ElidedLabel, column, holder, row

if TYPE_CHECKING:
    from translient_gui.review.folder import Contents
    from translient_gui.ui.desk.desk import Desk

DEFAULT_SIZE = (1600, 960)
SUBJECT_ROOM = 180
"""Pixels of the tool bar that are kept for the name of what is open, and the gaps."""
TABS = {
    "pair": "Compare two frames, and vet what changed",
    "sequence": "Follow movers and variables through many frames",
    "lab": "See how the method works, on a source that you move yourself",
}
PAGES = {"frame": "pair", "folder": "sequence"}
"""What stands in for a tab until there is something for it to show."""


class MainWindow(QMainWindow):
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
        self.banner, self.status = Banner(), StatusBar(self.host, self.commands["cancel"])
        self.tab_bar = QTabBar(expanding=False, usesScrollButtons=False)
        self._tools, self._subject = row(spacing=0), ElidedLabel(role="muted")
        self._refill = QTimer(self, singleShot=True, interval=0)
        self._lay_out()
        self.tabs: dict[str, Tab] = {}
        self.pair = PairView(self.host)
        self.tab = self._adopt("pair", self.pair)
        self.show_tab("pair")
        self.appeared.connect(self.host.show_icons, Qt.ConnectionType.QueuedConnection)
        self._refill.timeout.connect(self._fill_menus)
        self.host.commands_changed.connect(self._refill.start)
        self.appearance.commands["presentation"].triggered.connect(lambda: self._refill.start())
        self.host.warned.connect(self.banner.tell)
        self.opener.recognised.connect(self._take)
        self.opener.waiting.connect(lambda *lone: self.show_tab("frame").show_frame(*lone))
        self.opener.demo_wanted.connect(self.open_demo)
        self.pair.session.loader.busy_changed.connect(self._put_away_old_failure)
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
            Command("open_review", "Open Review…", self._ask_review,
                    "Bring back a saved review: its frames, settings and labels", "File"),
            Command("save_figure", "Save Figure…", self._save_figure,
                    "Save the images and plots of this tab as PNG or SVG",
                    "File", "Ctrl+S", "mdi6.image-outline"),
            Command("cache", "Cache…", self._show_cache,
                    "See or clear the subtracted frames that are kept", "File"),
        ]) | add([
            Command("quit", "Quit", self.close, "Close the window", "File", "Ctrl+Q"),
            Command("cancel", "Cancel", self._cancel, "Stop the work in progress", keys="Esc"),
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
        self._body = column(bar, self.banner)
        self._body.setContentsMargins(6, 0, 6, 0)
        self.setCentralWidget(holder(self._body))
        self.setStatusBar(self.status)

    @cached_property
    def desk(self) -> "Desk":
        """Made when something is first opened, so that the window need not wait for it."""
        from translient_gui.ui.desk.desk import Desk

        return Desk(self.pair)

    def open(self, paths: Sequence[Path | str]) -> None:
        """Open files as the command line does: of a pair, the new frame comes first."""
        self.opener.open(paths)

    def watch(self, folder: Path) -> None:
        """Open a night that is still being taken."""
        self.show_tab("sequence").watch(folder.absolute(), self._settings_once())

    def open_demo(self) -> None:
        self._ready_pair().open_demo(self.host.settings)

    def use_settings(self, settings: Settings) -> None:
        self.pair.session.use(settings)
        self.host.settings = settings

    def show_tab(self, name: str) -> Any:
        if name not in self.tabs:
            module = import_module(f"translient_gui.ui.{name}.view")
            self._adopt(name, getattr(module, f"{name.title()}View")(self.host))
        if name == "pair" and not (self.pair.result or self.pair.session.loader.busy):
            self.pair.session.use(self.host.settings)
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
        """The window's commands and those of the tab in front, in the order of the menus."""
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
        if name in ("pair", "sequence"):
            page.controls.changed.connect(self.banner.hide)
        if name == "folder":
            page.chosen.connect(self._search_chosen)
            page.dismissed.connect(partial(self.show_tab, "sequence"))
        elif name == "sequence":
            page.choice_wanted.connect(self._ask_choice)
        return tab

    def _ready_pair(self) -> PairView:
        _ = self.desk
        return self.show_tab("pair")

    def _take(self, opening: Opening) -> None:
        self.banner.hide()
        self.host.notify("")
        settings, paths = self.host.settings, opening.paths
        if opening.kind == "sequence":
            self._open_sequence(paths, self._settings_once())
        elif opening.kind == "pair":
            self._ready_pair().open_pair(paths[0], paths[1], settings)
        else:
            self._ready_pair()
            if opening.kind == "queue":
                self.use_settings(settings)
                self.desk.open_queue(paths, settings)
            else:
                self.desk.open_review(paths[0])

    def _ask_review(self) -> None:
        if path := self.desk.reviews.ask():
            self._ready_pair()
            self.desk.open_review(path)

    def _settings_once(self) -> Settings:
        """Overrides stay, but a target belongs to one folder."""
        settings = self.host.settings
        self.pair.session.use(replace(self.pair.settings, target=None))
        self.host.settings = replace(settings, target=None)
        return settings

    def _open_sequence(self, paths: Sequence[Path], settings: Settings) -> None:
        def done(contents: "Contents") -> None:
            if contents.needs_choice and settings.target is None:
                self._ask_choice(contents, settings, frozenset())
            else:
                self._search_chosen(contents, settings, ())

        if len(paths) == 1 and not paths[0].is_dir():
            self.show_tab("sequence").open(paths, settings)
        else:
            self.opener.take_stock(paths, done)

    def _ask_choice(self, contents: "Contents", settings: Settings, before: frozenset[str]) -> None:
        self.show_tab("folder").ask(contents, settings, before)

    def _search_chosen(self, contents: "Contents", settings: Settings, chosen: tuple) -> None:
        self.show_tab("sequence").open_contents(contents, settings, chosen)

    def _put_away_old_failure(self, working: bool) -> None:
        if working:
            self.banner.hide()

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
            self.banner.hide()
            self.tab.setFocus()

    def _toggle_full_screen(self) -> None:
        self.setWindowState(self.windowState() ^ Qt.WindowState.WindowFullScreen)

    def _save_figure(self) -> None:
        figures.ask_and_save(self.host, self.tab.figure(), "figure")

    def _show_cache(self) -> None:
        from translient_gui.ui.kept import KeptDialog

        KeptDialog(self._errands, self).open()

    def _show_keys(self) -> None:
        HelpDialog("Keys and Marks", key_sheet(self.live_sections()), 1160, self).show()

    def _show_manual(self) -> None:
        from translient_gui.ui.manual import ManualDialog

        ManualDialog(self).show()

    def _show_tour(self) -> None:
        from translient_gui.ui.tour import TourDialog
        from translient_gui.ui.views.strip import CutoutStrip

        on_frames = self.tab in (self.pair, self.tabs.get("sequence"))
        tab = self.tab if on_frames else self.show_tab("pair")
        for earlier in self.findChildren(TourDialog):
            earlier.close()
        TourDialog(tab.findChild(CutoutStrip), self).show()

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
        # A move would let the file manager delete the frames.
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()
        self.opener.open(paths, ordered=False)

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.isVisible():
            self.host.preferences.setValue("geometry", self.saveGeometry())
        if "desk" in vars(self):
            self.desk.shut_down()
        for tab in self.tabs.values():
            tab.shut_down()
        self.host.close()
        super().closeEvent(event)
