"""A group of panels behind tabs. Each panel is created when first brought to the front."""

from collections.abc import Sequence
from importlib import import_module

from PyQt6.QtCore import QSignalBlocker, Qt
from PyQt6.QtWidgets import QFrame, QSizePolicy, QStackedWidget, QTabBar

from translient_gui.review.workspace.workspace import Workspace
from translient_gui.ui.host import Host
from translient_gui.ui.panels.base import Panel
from translient_gui.ui.panels.catalogue import PanelKind
from translient_gui.ui.widgets import Hint, column, row

LEAST_WIDTH = 240
STAY_IN_FRONT = ("why", "stars")
"""These panels suit every kind of row, so no other panel replaces them automatically."""


class PanelTabs(QFrame):
    """Shows the tabs of the panels that apply to the workspace, and one panel at a time."""

    def __init__(
        self, host: Host, workspace: Workspace, kinds: Sequence[PanelKind], hint: str = ""
    ) -> None:
        super().__init__()
        self.setProperty("role", "panel")
        self._host, self._workspace, self.kinds = host, workspace, kinds
        self._panels: dict[str, Panel] = {}
        self._leader = ""
        self._importer = host.worker(quiet=True)
        self.bar, self._pages = QTabBar(expanding=False), QStackedWidget()
        self.bar.setProperty("role", "tight")
        self.bar.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._pages.addWidget(Hint(hint))
        # Ignore the panels' own sizes, so that they cannot move the splitters.
        self._pages.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.setMinimumWidth(LEAST_WIDTH)
        for kind in kinds:
            self.bar.setTabToolTip(self.bar.addTab(kind.title), kind.tip)
        self.heading = row(self.bar, spacing=0)
        self.heading.setStretch(0, 1)
        self.setLayout(column(self.heading, self._pages, spacing=2))
        self.layout().setContentsMargins(6, 2, 6, 6)
        self.bar.currentChanged.connect(lambda place: self.bring(kinds[place].name))
        for signal in (workspace.view_changed, workspace.marks_changed, workspace.known.changed):
            signal.connect(self._offer)
        self._offer()

    @property
    def front(self) -> str:
        current = self._pages.currentWidget()
        return next((name for name, panel in self._panels.items() if panel is current), "")

    def panel(self, name: str) -> Panel:
        """Return the panel with this name, creating it on first use."""
        if name not in self._panels:
            kind = getattr(_module_of(name), f"{name.title().replace('_', '')}Panel")
            self._pages.addWidget(self._panels.setdefault(name, kind(self._host, self._workspace)))
        return self._panels[name]

    def bring(self, name: str) -> None:
        """Bring a panel to the front."""
        self._importer.cancel()
        self._pages.setCurrentWidget(self.panel(name))
        with QSignalBlocker(self.bar):
            self.bar.setCurrentIndex([kind.name for kind in self.kinds].index(name))

    def toggle(self, name: str) -> None:
        """Bring a panel to the front or, if it is there already, return to the default panel."""
        self.bring(name if self.front != name else self._leader or self.kinds[0].name)

    def _bring_when_imported(self, name: str) -> None:
        """Import a new panel on a worker, then show it, so that the window never stalls long."""
        if name in self._panels:
            self.bring(name)
        else:
            self._importer.submit(lambda _: _module_of(name), lambda _: self.bring(name))

    def _offer(self) -> None:
        """Show the tabs that apply; leave them unchanged while a row is being measured."""
        workspace = self._workspace
        if workspace.listing.current and workspace.row is None and self.front:
            return
        offered = [kind for kind in self.kinds if kind.applies(workspace)]
        with QSignalBlocker(self.bar):
            for place, kind in enumerate(self.kinds):
                if self.bar.isTabVisible(place) != (kind in offered):
                    self.bar.setTabVisible(place, kind in offered)
        leader = next((kind.name for kind in offered if kind.leads(workspace)), "")
        stays = self.front in [kind.name for kind in offered]
        if workspace.searched and not (
            stays and (leader == self._leader or self.front in STAY_IN_FRONT)
        ):
            self._bring_when_imported(leader or offered[0].name)
        elif self.front and not self._importer.busy:
            self.bring(self.front)
        self._leader = leader


def _module_of(name: str) -> object:
    return import_module(f"translient_gui.ui.panels.{name}")
