"""Where each mover will be at a time that the user types."""

from PyQt6.QtGui import QGuiApplication
from PyQt6.QtWidgets import QDialog, QLineEdit, QWidget

from translient_gui.formats.headers.times import iso_time, typed_time
from translient_gui.model.errors import InputError
from translient_gui.pipelines.sequence.positions import predicted_place
from translient_gui.review.readout import sky_position
from translient_gui.review.reporting import has_track
from translient_gui.review.workspace.workspace import Workspace
from translient_gui.ui.views.text_table import TextTable
from translient_gui.ui.widgets import button, column, label, row, size_dialog

_HEADINGS = {
    "#": "The row in the list",
    "RA and Dec": "ICRS, as seen from the same site",
    "± (″)": "1σ on each axis; search three times as far",
    "Name": "Your name for it",
}
_METHOD = (
    "A straight line through the measured positions. The error allows for the curved path and the "
    "daily parallax, which need an orbit."
)


class PredictionDialog(QDialog):
    """Lists the predicted position of each mover, with its error."""

    def __init__(self, workspace: Workspace, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Predict Positions")
        self._night, review = workspace.shown_night, workspace.shown_review
        self._movers = {
            mover: review.value_of(mover, "name")
            for mover in self._night.rows
            if has_track(mover, review.label_for_reports(mover))
        }
        middle = self._night.frames[self._night.series.nights[-1][0]].time
        self.time = QLineEdit(
            iso_time(middle + 1)[:16].replace("T", " "), toolTip="UTC, or a Julian date"
        )
        self.table, self.note = TextTable("Predictions", _HEADINGS), label(role="muted", wrap=True)
        copy = button("Copy", "Copy the table as text", self._copy)
        self.setLayout(column(row(label("Time (UTC)"), self.time, copy), self.table, self.note))
        self.layout().setContentsMargins(12, 10, 12, 10)
        size_dialog(self, 560, 360)
        self.time.textChanged.connect(self._predict)
        self.finished.connect(self.deleteLater)
        self._predict()

    def _predict(self) -> None:
        cells, problems = [], []
        for mover, name in self._movers.items():
            try:
                ra, dec, error = predicted_place(self._night, mover, typed_time(self.time.text()))
                cells.append([str(mover.id), sky_position(ra, dec), f"{error:,.1f}", name])
            except InputError as problem:
                problems.append(str(problem))
        self.table.fill(cells)
        self.note.setText(
            " ".join(dict.fromkeys(problems)) or (_METHOD if cells else "There is no mover.")
        )

    def _copy(self) -> None:
        lines = ("\t".join([self.time.text(), *cells]) for cells in self.table.cells)
        QGuiApplication.clipboard().setText("\n".join(lines).replace("−", "-"))
