"""Gathers an asteroid's light curves from several nights and fields, and folds them."""

from collections.abc import Sequence

import numpy as np
from PyQt6.QtWidgets import QDialog, QDoubleSpinBox, QFormLayout, QLineEdit, QWidget

from translient_gui.formats.atomic import check_output
from translient_gui.formats.reports import alcdef
from translient_gui.measure.rotation import Rotation, fit_rotation
from translient_gui.model.errors import InputError
from translient_gui.model.reports import AlcdefHeader, Session
from translient_gui.review import observer
from translient_gui.review.exports import inputs_of
from translient_gui.review.rotation import joined, period_sentence, session_cells
from translient_gui.review.sequence.reports import sessions_of
from translient_gui.review.workspace.workspace import Workspace
from translient_gui.ui import theme
from translient_gui.ui.host import Host
from translient_gui.ui.plots import pen
from translient_gui.ui.views.frame_plot import KEY_HEIGHT, FramePlot
from translient_gui.ui.views.text_table import TextTable
from translient_gui.ui.widgets import button, column, label, row, size_dialog

_HEADINGS = {
    "Start (UTC)": "One line for each night and filter",
    "Filter": "C is clear or unknown",
    "Points": "The number of magnitudes",
    "Offset": "Magnitudes from the first session, as fitted",
}
_FIELDS = {"submitter": "Contact's name", "contact": "Contact's email", "observers": "Observers"}
_SYMBOLS = ("o", "s", "t1")


class RotationDialog(QDialog):
    """Fits a rotation period; it keeps its sessions while the window opens other nights."""

    def __init__(self, host: Host, workspace: Workspace, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Rotation Curve")
        self._host, self._workspace, self._worker = host, workspace, host.worker()
        self.sessions: list[Session] = []
        self.fit: Rotation | None = None
        self.plot = FramePlot("Phase", "Δmag", headroom=KEY_HEIGHT, hint=" ")
        self.plot.plotItem.invertY(True)
        self.plot.setToolTip("Each session less its offset, and the fitted curve")
        self.table, self.note = TextTable("Sessions", _HEADINGS), label(wrap=True)
        self.period = QDoubleSpinBox(decimals=4, maximum=1e4, suffix=" h", keyboardTracking=False)
        self.period.setSpecialValueText("best fit")
        self.period.valueChanged.connect(self._refit)
        self.name = QLineEdit(placeholderText="Such as 5945 Roachapproach")
        self.fields = {key: QLineEdit(observer.recall().get(key, "")) for key in _FIELDS}
        self._lay_out()

    def _lay_out(self) -> None:
        self.add = button(
            "Add Selected Mover",
            "Open another night, select the asteroid, and add it",
            self.add_current,
        )
        self.read = button("Add ALCDEF…", "Add the sessions of files", self._add_files)
        self.remove = button("Remove", "Take the selected session out", self._remove)
        self.save = button(
            "Save ALCDEF…", "Write all the sessions, without their offsets", self._save
        )
        for each in (self.add, self.read, self.remove, self.save):
            each.setAutoDefault(False)
        form = QFormLayout()
        form.addRow("Period", self.period)
        form.addRow("Asteroid", self.name)
        for key, title in _FIELDS.items():
            form.addRow(title, self.fields[key])
        side = column(self.table, row(self.add, self.read, self.remove), form, row(None, self.save))
        both = row(self.plot, side)
        both.setStretch(0, 1)
        self.setLayout(column(both, self.note))
        self.layout().setContentsMargins(12, 10, 12, 10)
        size_dialog(self, 1000, 520)

    def add_current(self) -> None:
        """Add the selected mover's light curves to the sessions, and fit again."""
        workspace = self._workspace
        try:
            if not (workspace.curve and workspace.curve[1].moves):
                raise InputError("Select the asteroid in a sequence, or add ALCDEF files.")
            sessions = sessions_of(*workspace.curve)
        except InputError as error:
            self.note.setText(str(error))
            return
        entry = workspace.entry_of(workspace.shown_row)
        self._take(sessions, entry.marked("name") or (entry.match.name if entry.match else ""))

    def _add_files(self) -> None:
        paths = self._host.ask_open("Add ALCDEF Files", "ALCDEF (*.txt);;All files (*)")
        try:
            sessions = [session for path in paths for session in alcdef.read_alcdef(path)]
        except InputError as error:
            self.note.setText(str(error))
            return
        if sessions:
            number, name = (
                sessions[0].metadata.get(key, "") for key in ("OBJECTNUMBER", "OBJECTNAME")
            )
            self._take(sessions, name if number in ("", "0", name) else f"{number} {name}")

    def _take(self, sessions: Sequence[Session], name: str) -> None:
        self.sessions = joined(self.sessions, sessions)
        self.name.setText(self.name.text() or name)
        self._refit()

    def _remove(self) -> None:
        if (number := self.table.currentIndex().row()) >= 0:
            del self.sessions[number]
            self._refit()

    def _refit(self) -> None:
        sessions, period = list(self.sessions), self.period.value() or None
        self.fit = None
        self.plot.reset()
        self.table.fill(session_cells(sessions, None))
        self._worker.submit(
            lambda task: fit_rotation(sessions, period, task),
            self._draw,
            failed=self.note.setText,
            stage="Fitting the period",
        )

    def _draw(self, fit: Rotation) -> None:
        self.fit, colors = fit, theme.current()
        self.table.fill(cells := session_cells(self.sessions, fit))
        self.note.setText(period_sentence(fit))
        for number, session in enumerate(self.sessions):
            mags, errors = np.transpose([(point.mag, point.mag_err) for point in session.points])
            color, symbol = (
                colors.series[number % len(colors.series)],
                _SYMBOLS[number % len(_SYMBOLS)],
            )
            name = cells[number][0][5:10] if number < len(colors.series) else None
            self.plot.add_points(
                fit.phases[number],
                mags - fit.offsets[number],
                color,
                symbol,
                name=name,
                error=errors,
                of_frames=False,
            )
        self.plot.plot(np.linspace(0, 1, len(fit.curve)), fit.curve, pen=pen(colors.text, 1.5))

    def _save(self) -> None:
        details = {key: field.text().strip() for key, field in self.fields.items()}
        header = AlcdefHeader(
            name=self.name.text(),
            contact=details["submitter"],
            address=details["contact"],
            observers=details["observers"],
        )
        try:
            alcdef.alcdef_text(self.sessions, header)
            if path := self._host.ask_save("Save ALCDEF", "ALCDEF (*.txt)", "alcdef.txt"):
                check_output(path, alcdef.SUFFIXES, inputs_of(self._workspace))
                alcdef.write_alcdef(self.sessions, header, path)
                self._host.notify(f"Saved {path}.")
                observer.remember(details)
        except InputError as error:
            self.note.setText(str(error))
