"""Lays out the cutouts, the card, the list and the panels of one workspace."""

from functools import partial

from PyQt6.QtCore import QPoint, Qt, pyqtSignal
from PyQt6.QtGui import QAction, QResizeEvent
from PyQt6.QtWidgets import QMenu, QWidget

from translient_gui.review.workspace.workspace import Workspace
from translient_gui.ui import figures, theme
from translient_gui.ui.actions import Command, tool_button
from translient_gui.ui.host import Host
from translient_gui.ui.panels.catalogue import OF_THE_FRAMES, OF_THE_ROW
from translient_gui.ui.panels.player import Player
from translient_gui.ui.tab import Tab
from translient_gui.ui.widgets import column, holder, panel, row, splitter
from translient_gui.ui.workspace.audit_line import AuditLine
from translient_gui.ui.workspace.card import Card
from translient_gui.ui.workspace.controls import CallControls
from translient_gui.ui.workspace.cutouts import RowCutouts
from translient_gui.ui.workspace.exporting import Exporting
from translient_gui.ui.workspace.frame_commands import FrameCommands
from translient_gui.ui.workspace.frames_bar import FramesBar
from translient_gui.ui.workspace.known_commands import KnownCommands
from translient_gui.ui.workspace.label_bar import LabelBar
from translient_gui.ui.workspace.overrides import overrides_title
from translient_gui.ui.workspace.panel_tabs import PanelTabs
from translient_gui.ui.workspace.reporting import Reporting
from translient_gui.ui.workspace.review_commands import ReviewCommands
from translient_gui.ui.workspace.row_list import RowList
from translient_gui.ui.workspace.sending import Sending
from translient_gui.ui.workspace.steering_commands import SteeringCommands
from translient_gui.ui.workspace.watcher import Watcher

CARD_SHARE, LEAST_CARD = 0.2, 240
"""The card's width as a fraction of the tab's, and its least width in pixels. In a window of 1366
pixels, this leaves over 200 for each cutout."""
MOST_CUTOUT_SHARE = 0.42
"""The cutouts take at most this fraction of the height, so that a wide, low window keeps room for
the list."""
_OF_A_ROW = (
    "label_mover label_variable label_transient label_bogus label_unsure unlabel note",
    "pin why fit report sheet copy_coordinates simbad aladin tns",
    "delete_row",
)
"""The commands of a row's context menu, by section."""


class WorkspaceView(Tab):
    """The tab in which the user vets the rows of a pair, a sequence or a queue."""

    choice_wanted = pyqtSignal(object, object)
    """The `Contents` of the folder on show, and the sources that are in use."""

    def __init__(self, host: Host, workspace: Workspace) -> None:
        super().__init__(host)
        self.workspace, self.commands, self.filled = workspace, dict[str, QAction](), ""
        parts = host, workspace, self
        self.reviews, self.dialogs = ReviewCommands(*parts), FrameCommands(*parts)
        self.steering = SteeringCommands(*parts)
        self.sending, self.watcher = Sending(host, workspace), Watcher(*parts)
        for commands in (self.reviews.commands(), self.sending.commands(), self.dialogs.commands()):
            host.add_commands(self, commands)
        self.labels, self.cutouts, self.card = (
            LabelBar(*parts),
            RowCutouts(host, workspace),
            Card(workspace),
        )
        self.frame_panels = PanelTabs(host, workspace, OF_THE_FRAMES)
        self.row_panels = PanelTabs(host, workspace, OF_THE_ROW, "Plots of the selected row")
        self.frame_panels.bring("field")
        self.field = self.frame_panels.panel("field").field
        self.player, self.frames_bar = Player(*parts), FramesBar(host, workspace)
        self._add_commands()
        self.list, self.audit, self.controls = (
            RowList(*parts),
            AuditLine(*parts),
            CallControls(workspace),
        )
        self._sections = [section for section in host.sections if section.owner is self]
        self.commands = {c.name: action for s in self._sections for c, action in s.entries}
        self._lay_out()
        self._connect()
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)

    def figure(self) -> QWidget:
        return self._figure

    def shut_down(self) -> None:
        self.player.stop()
        self.watcher.end()
        self.audit.clear()
        self.labels.shut_down()
        self.sending.shut_down()
        if self.workspace.item:
            self.reviews.rescue()

    def reset_layout(self) -> None:
        self.fill("")
        super().reset_layout()

    def fill(self, name: str) -> None:
        """Fill the window with one part; no name, or the same name again, restores the layout."""
        self.filled = name = "" if name == self.filled else name
        self.setFocus()
        for each, part in self._parts.items():
            part.setVisible(name in ("", each))
        self._top.setVisible(name in ("", "cutouts"))
        self._lower.setVisible(name != "cutouts")
        self._plots.setVisible(name != "list")
        self._size_top()
        self._refresh()

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        self._size_top()

    def _add_commands(self) -> None:
        host, workspace, listing = self.host, self.workspace, self.workspace.listing
        add, parts = partial(host.add_commands, self), (self.host, self.workspace, self)
        of_list = partial(Command, menu="Row", enabled=lambda: listing.shown)
        of_queue = partial(of_list, enabled=lambda: len(listing.items) > 1)
        blink = Command("blink", "Blink", self.player.blink,
                        "Alternate New and Reference, in the cutout too",
                        "View", "Space", is_on=lambda: workspace.view.blinking)  # fmt: skip
        looks = self.field.commands()
        self.field.use_actions(add([*looks[:6], blink, *looks[6:]]))
        add([
            of_list("next", "Next", partial(listing.step, 1), "Select the next row", keys="Down"),
            of_list("previous", "Previous", partial(listing.step, -1), "Select the row before",
                    keys="Up"),
            of_queue("next_item", "Next in Queue", partial(listing.step_item, 1),
                     "Go to the next alert or pair", keys=("]", "PgDown")),
            of_queue("previous_item", "Previous in Queue", partial(listing.step_item, -1),
                     "Go to the alert or pair before this one", keys=("[", "PgUp")),
            Command("why", "Why?", self._toggle_why,
                    "Show each measurement of the row against its cut, or go back", "Row", "W"),
        ])  # fmt: skip
        add(self.steering.commands())
        add([
            of_list("select_all", "Select All",
                    lambda: listing.select(listing.shown, listing.current),
                    "Select every row on show, to give them one label", menu="Edit", keys="Ctrl+A"),
            Command("filter", "Filter", lambda: self.list.search.setFocus(),
                    "Type a filter for the list",
                    "Edit", "Ctrl+F"),
            Command("delete_row", "Delete Hand-made Row", workspace.marking.delete_rows,
                    "Delete the selected rows that you added by a click", "Edit", "Shift+Del",
                    enabled=lambda: listing.current and listing.current.hand_made),
            Command("gallery", "Gallery", self._toggle_gallery,
                    "Switch between the field and the cutouts of all rows", "View", "G"),
            Command("choose_frames", "Choose Frames…", self._choose_frames,
                    "Pick another of the folder's targets, or untick frames", "Frames",
                    enabled=lambda: self.frames_bar.shown_contents),
            Command("watch", "Watch Folder", self.watcher.switch,
                    "Take in new frames as the camera writes them",
                    "Frames", is_on=lambda: self.watcher.folder),
        ])  # fmt: skip
        add([
            Command(f"fill_{name}", title, partial(self._switch_fill, name),
                    "Fill the window, or go back",
                    "View/Fill the Window", key, "mdi6.arrow-expand",
                    is_on=partial(self._is_filled, name))
            for name, title, key in (
                ("cutouts", "Cutouts", "L"), ("field", "Field or Gallery", "Shift+L"),
                ("plots", "Plots", "Ctrl+L"), ("list", "List", "Ctrl+Shift+L"),
            )
        ])  # fmt: skip
        plot = Command("save_plot", "Plot…", self._save_plot, "The plot on show, as PNG or SVG",
                       export=True,
                       enabled=lambda: workspace.row)  # fmt: skip
        add([*Exporting(*parts).commands(), *Reporting(*parts).commands(), plot])
        for section in KnownCommands(*parts).sections():
            add(section)

    def _lay_out(self) -> None:
        def corner(name: str) -> QWidget:
            button = tool_button(self.commands[f"fill_{name}"], text=False)
            button.setProperty("role", "corner")
            return button

        self.card.offer(*(self.commands[name] for name in ("why", "fit", "report")))
        for name, text in (("solve", "Solve"), ("track", "Track")):
            self.commands[name].setIconText(text)
        self.cutouts.add_button(corner("cutouts"))
        self.frame_panels.heading.addWidget(corner("field"))
        self.row_panels.heading.addWidget(corner("plots"))
        listed = panel(
            column(
                self.controls,
                row(self.list.search, corner("list")),
                self.list,
                self.audit,
                spacing=3,
            )
        )
        listed.layout().setStretch(2, 1)
        listed.setMinimumWidth(300)
        self._top = holder(row(self.cutouts, self.card))
        panels = splitter(Qt.Orientation.Horizontal, self.frame_panels, self.row_panels)
        self._plots = holder(column(panels, self.player, spacing=4))
        self._plots.layout().setStretch(0, 1)
        self._lower = splitter(Qt.Orientation.Horizontal, listed, self._plots)
        self._lower.setStretchFactor(1, 1)
        self._parts = {"cutouts": self.cutouts, "card": self.card, "list": listed}
        self._parts |= {"field": self.frame_panels, "plots": self.row_panels}
        self._figure = holder(column(self._top, self._lower))
        self.setLayout(column(self.frames_bar, self._figure, self.labels, spacing=4))
        self.layout().setStretch(1, 1)
        self.remember(self._lower, "workspace/list", [500, 850], share=0.37)
        self.remember(panels, "workspace/panels", [4700, 5300])

    def _connect(self) -> None:
        workspace = self.workspace
        workspace.said.connect(self.host.notify)
        workspace.warned.connect(self.host.warn)
        for signal in (
            workspace.view_changed,
            workspace.marks_changed,
            workspace.searching.changed,
        ):
            signal.connect(self._refresh)
        self.watcher.switched.connect(self._follow_watcher)
        self.controls.entered.connect(self.setFocus)
        self.frames_bar.notices_wanted.connect(partial(self.frame_panels.toggle, "notices"))
        self.list.table.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.list.table.customContextMenuRequested.connect(self._show_row_menu)
        theme.watch(self._size_top)
        self._refresh()

    def _size_top(self) -> None:
        """Size the card, and make the cutouts as large as the remaining width allows."""
        card = round(max(CARD_SHARE * self.width(), LEAST_CARD * theme.current().scale))
        room, most = (
            self.width() - card - self._top.layout().spacing(),
            MOST_CUTOUT_SHARE * self.height(),
        )
        height = min(self.cutouts.square_height(room), round(most))
        self.card.setFixedWidth(card)
        self._top.setMinimumHeight(0)
        self._top.setMaximumHeight(self.height() if self.filled else height)
        self._figure.layout().setStretch(0, 1000)
        self._figure.layout().setStretch(1, 1)

    def _refresh(self) -> None:
        for section in self._sections:
            section.refresh()
        self.commands["overrides"].setIconText(overrides_title(self.workspace.searching.settings))
        title, watched = self.workspace.title, self.watcher.folder
        if watched:
            waiting = f"{watched.resolve().name}, waiting for frames"
            title = f"{title}, watching" if self.watcher.is_on_show else waiting
        if title != self.subject:
            self.set_subject(title)

    def _follow_watcher(self) -> None:
        self.audit.suspended = self.watcher.folder is not None
        self.audit.follow()
        self._refresh()

    def _is_filled(self, name: str) -> bool:
        return self.filled == name

    def _switch_fill(self, name: str, on: bool) -> None:
        self.fill(name)

    def _toggle_why(self) -> None:
        if self.filled != "plots":
            self.fill("")
        self.row_panels.toggle("why")

    def _toggle_gallery(self) -> None:
        self.frame_panels.toggle("gallery")
        (
            self.frame_panels.panel("gallery") if self.frame_panels.front == "gallery" else self
        ).setFocus()

    def _choose_frames(self) -> None:
        shots = self.workspace.shown_night.series.shots
        self.choice_wanted.emit(
            self.frames_bar.shown_contents, frozenset(str(s.source) for s in shots)
        )

    def _save_plot(self) -> None:
        figures.ask_and_save(
            self.host, self.row_panels.panel(self.row_panels.front).picture(), "plot"
        )

    def _show_row_menu(self, point: QPoint) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for names in _OF_A_ROW:
            menu.addActions([self.commands[name] for name in names.split()])
            menu.addSeparator()
        menu.popup(self.list.table.viewport().mapToGlobal(point))
