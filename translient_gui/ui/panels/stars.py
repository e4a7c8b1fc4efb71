"""The table of comparison stars, with the ways to choose them and to give them magnitudes."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from translient_gui.review.readout import fixed
from translient_gui.review.sequence.stars import StarLine, band_on_show, star_lines
from translient_gui.review.workspace.workspace import Workspace
from translient_gui.ui.actions import keep_arrow_keys
from translient_gui.ui.host import Host
from translient_gui.ui.panels.base import Panel
from translient_gui.ui.widgets import ElidedLabel, column, row, small_button

MAGNITUDE, NAME = 2, 3
"""The indices of the columns that the user can edit."""


class StarsPanel(Panel):
    """Lists the comparison stars and the check star, and lets the user edit them."""

    def __init__(self, host: Host, workspace: Workspace) -> None:
        super().__init__(host, workspace)
        self.lines: list[StarLine] = []
        self.table = table = QTableWidget(0, 4)
        table.setAccessibleName("Comparison stars")
        table.setToolTip(
            "C is a comparison star, and K the check star. Click a magnitude or a name to type it."
        )
        table.setEditTriggers(QTableWidget.EditTrigger.AllEditTriggers)
        table.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
        table.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        table.verticalHeader().hide()
        table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        table.horizontalHeader().setStretchLastSection(True)
        table.itemChanged.connect(lambda item: self._take_typed(item.row()))
        keep_arrow_keys(table)
        steering = workspace.steering
        self.pick = small_button(
            "Pick",
            "Click stars in the field to add or remove them",
            lambda: self._await_star(False),
        )
        self.check = small_button(
            "Check", "Click the check star in the field", lambda: self._await_star(True)
        )
        self.chart = small_button(
            "AAVSO Chart",
            "Send the field's position to the AAVSO, and use its chart's stars and magnitudes",
            steering.use_chart_stars,
        )
        self.clear = small_button("Clear", "Take all the stars out", steering.clear_stars)
        self.automatic = small_button(
            "Auto", "Go back to the automatic choice", steering.choose_stars_automatically
        )
        self.note = ElidedLabel(role="muted")
        buttons = row(
            self.pick, self.check, self.chart, self.clear, self.automatic, None, spacing=3
        )
        self.setLayout(column(table, self.note, buttons, spacing=2))

    def showEvent(self, event: object) -> None:
        self.workspace.show_stars(True)
        self.refresh()

    def hideEvent(self, event: object) -> None:
        self.workspace.show_stars(False)

    def depends_on(self) -> object:
        workspace = self.workspace
        night = workspace.searched and workspace.searched.night
        return night, workspace.row, night and night.series.bands[workspace.view.epoch]

    def redraw(self) -> None:
        workspace, epoch = self.workspace, self.workspace.view.epoch
        if not (night := workspace.searched and workspace.searched.night):
            return
        self.lines = star_lines(night, workspace.curve[1] if workspace.curve else None, epoch)
        band, zero = band_on_show(night, epoch), night.chart_zero_points
        self.table.blockSignals(True)
        self.table.setHorizontalHeaderLabels(
            ["Star", "Scatter (mag)", f"{band} magnitude".strip(), "Name"]
        )
        self.table.setRowCount(len(self.lines))
        for number, line in enumerate(self.lines):
            texts = line.title, fixed(line.scatter, 4), fixed(line.magnitude, 3), line.name
            for place, text in enumerate(texts):
                cell = self.table.item(number, place) or QTableWidgetItem()
                cell.setText(text)
                if place < MAGNITUDE:
                    cell.setFlags(Qt.ItemFlag.ItemIsEnabled)
                if cell.tableWidget() is None:
                    self.table.setItem(number, place, cell)
        self.table.blockSignals(False)
        if zero:
            self.note.setText(f"Magnitudes and reports use {zero.source}.")
        else:
            self.note.setText(
                "Type a magnitude to report against that star."
                if self.lines
                else "Pick the comparison stars."
            )

    def _take_typed(self, number: int) -> None:
        magnitude, name = (self.table.item(number, place).text() for place in (MAGNITUDE, NAME))
        self.workspace.steering.describe_star(self.lines[number].place, name, magnitude)

    def _await_star(self, as_check: bool) -> None:
        def take(x: float, y: float) -> None:
            if as_check:
                self.workspace.await_click()
            self.workspace.steering.choose_star((x, y), as_check)

        asked = "the check star" if as_check else "stars to add or remove them as comparisons"
        self.workspace.await_click(f"Click {asked}. Esc ends that.", take)
