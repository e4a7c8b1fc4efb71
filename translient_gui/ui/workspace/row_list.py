"""The list of rows, with its verdict switches and its filter."""

from functools import partial

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtWidgets import QLineEdit, QSizePolicy, QStackedWidget, QWidget

from translient_gui.model.candidate import Verdict
from translient_gui.review.workspace.filters import EXAMPLES
from translient_gui.review.workspace.workspace import Workspace
from translient_gui.ui import theme
from translient_gui.ui.actions import Command, tool_button
from translient_gui.ui.host import Host
from translient_gui.ui.widgets import Hint, column, plain_tip, row
from translient_gui.ui.workspace.table import EntryTable

RECOUNT_MS = 300
_WORDS_FROM = 58
"""The switches show their words when the list is at least this many characters wide."""
_SWITCHES: dict[Verdict, tuple[str, str]] = {
    "mover": ("Show what shifted by more than the field stars do", ""),
    "variable": ("Show what is always there, and changed in brightness", ""),
    "transient": ("Show what came or went", ""),
    "jitter": ("Show what is significant, but no more than the field stars", "J"),
    "artifact": ("Show what a flaw of the frames explains", "A"),
}


class RowList(QWidget):
    """The table of rows under a switch for each verdict, or a hint when no row is listed."""

    def __init__(self, host: Host, workspace: Workspace, owner: QWidget) -> None:
        super().__init__()
        self._host, self._workspace, self._listing = host, workspace, workspace.listing
        self.table, self.hint = EntryTable(workspace), Hint("What changed will be listed here.")
        self.search = QLineEdit(placeholderText="Filter", clearButtonEnabled=True)
        self.search.setToolTip(
            plain_tip(f"Terms that must all hold (Ctrl+F), such as:\n{EXAMPLES}")
        )
        self.search.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.search.textEdited.connect(lambda query: self._listing.choose(query=query))
        self.search.returnPressed.connect(owner.setFocus)
        self.switches = host.add_commands(owner, [
            Command(verdict, f"Show {verdict.capitalize()} Rows", partial(self._switch, verdict),
                    tip,
                    "Row", key or (), is_on=partial(self._is_on, verdict))
            for verdict, (tip, key) in _SWITCHES.items()
        ])  # fmt: skip
        self.buttons = {verdict: tool_button(action) for verdict, action in self.switches.items()}
        for button in self.buttons.values():
            button.setProperty("role", "chip")
            button.setProperty("compact", True)
            button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
            button.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self._pages = QStackedWidget()
        self._pages.addWidget(self.hint)
        self._pages.addWidget(self.table)
        self._pages.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self._chips = row(*self.buttons.values(), spacing=2)
        self.setLayout(column(self._chips, self._pages, spacing=3))
        self._recount = QTimer(self, singleShot=True, interval=RECOUNT_MS)
        self._recount.timeout.connect(self._show_counts)
        self._listing.cells_changed.connect(
            lambda: self._recount.isActive() or self._recount.start()
        )
        self._listing.changed.connect(self._follow)
        self._listing.selected.connect(self._follow_emptiness)
        workspace.searching.changed.connect(self._follow)
        workspace.searching.opened.connect(self._take_remembered_order)
        self.table.horizontalHeader().sectionClicked.connect(self._remember_order)
        theme.watch(self._follow_theme)

    def resizeEvent(self, event: object) -> None:
        self._show_counts()

    def _is_on(self, verdict: str) -> bool:
        return verdict in self._listing.choice.verdicts

    def _switch(self, verdict: str, shown: bool) -> None:
        verdicts = self._listing.choice.verdicts
        self._listing.choose(verdicts=verdicts | {verdict} if shown else verdicts - {verdict})

    def _follow_theme(self) -> None:
        for verdict, action in self.switches.items():
            action.setIcon(theme.verdict_icon(verdict))

    def _follow(self) -> None:
        self._follow_emptiness()
        if len(self._listing.items) < 2:
            self._show_counts()

    def _follow_emptiness(self) -> None:
        if self.search.text() != self._listing.choice.query:
            self.search.setText(self._listing.choice.query)
        if not self._listing.shown:
            if self._workspace.searched:
                self.hint.setText(self._workspace.why_empty)
            if self.table.hasFocus():
                self.setFocus()  # Otherwise a text box would take the focus and the keys.
        self._pages.setCurrentWidget(self.table if self._listing.shown else self.hint)

    def _show_counts(self) -> None:
        counts = self._listing.counts()
        roomy = self.width() >= _WORDS_FROM * self.fontMetrics().horizontalAdvance("8")
        for place, (verdict, action) in enumerate(self.switches.items()):
            action.setIconText(f"{counts[verdict]:,} {verdict if roomy else ''}".strip())
            self._chips.setStretch(place, self.buttons[verdict].sizeHint().width())

    @property
    def _order_key(self) -> str:
        return f"list/{self._listing.items[0].subject.kind}"

    def _remember_order(self) -> None:
        choice = self._listing.choice
        self._host.preferences.setValue(self._order_key, "-" * choice.descending + choice.sort_by)

    def _take_remembered_order(self) -> None:
        saved = str(self._host.preferences.value(self._order_key, ""))
        self._listing.order_by(saved.removeprefix("-"), descending=saved.startswith("-"))
