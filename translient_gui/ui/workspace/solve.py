"""Solve and Calibrate: the choice of a catalogue, and the stars that matched."""

from pathlib import Path

import numpy as np
from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import QDialog, QFormLayout, QLineEdit, QRadioButton, QWidget

from translient_gui.model.errors import InputError
from translient_gui.model.notice import has_code
from translient_gui.model.settings import GAIA, Settings
from translient_gui.pipelines.magnitudes import CODES
from translient_gui.review.plate import arrows, typed_settings, zero_point_sentence
from translient_gui.review.searched.base import Searched
from translient_gui.review.workspace.workspace import Workspace
from translient_gui.ui import theme
from translient_gui.ui.host import Host
from translient_gui.ui.plots import Plot, pen
from translient_gui.ui.widgets import button, column, label, row, size_dialog


class SolveDialog(QDialog):
    """Solves the frames against a star catalogue, and plots the matches and residuals."""

    def __init__(self, host: Host, workspace: Workspace, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Solve and Calibrate")
        self._host, self._workspace = host, workspace
        self.gaia = QRadioButton("Gaia DR3, from VizieR")
        self.gaia.setToolTip("Sends the field's position. The stars are kept for use offline")
        self.own = QRadioButton("A file:", toolTip="A table with ra, dec and a magnitude")
        self.file = QLineEdit(toolTip="A table with ra, dec and a magnitude")
        self.near = QLineEdit(placeholderText="from the header")
        self.near.setToolTip("Roughly, as 148.89, 69.07 or 09:55:33 +69:03:55")
        self.scale = QLineEdit(placeholderText="from the header", toolTip="Roughly")
        self.start = button("Solve", "Match the frame's stars to the catalogue", self._solve)
        self.problem, self.summary = label(role="warning", wrap=True), label(wrap=True)
        self.field = Plot("x (px)", "y (px)", hint="The matched stars will be shown here.")
        self.residuals = Plot("east (″)", "north (″)", hint="Their residuals will be shown here.")
        self._lay_out()
        self.file.textChanged.connect(lambda: self.own.setChecked(True))
        self.file.setText(str(host.preferences.value("solve/file", "")))
        (self.own if host.preferences.value("solve/own", False, bool) else self.gaia).click()
        theme.watch(self.follow)
        workspace.result_changed.connect(self.follow)

    def _lay_out(self) -> None:
        browse = button("Choose…", "Choose a star catalogue", self._browse)
        close = button("Close", "Keep the result as it is now", self.close)
        form = QFormLayout()
        form.addRow("Stars", row(self.gaia, self.own, self.file, browse, spacing=10))
        form.addRow("Centre (RA, Dec)", row(self.near, label("Scale (″ a pixel)"), self.scale))
        for plot in (self.field, self.residuals):
            plot.setAspectLocked(True)
        plots = row(self.field, self.residuals)
        layout = column(form, plots, self.summary, self.problem, row(None, self.start, close))
        layout.setStretch(1, 1)
        layout.setContentsMargins(16, 14, 16, 14)
        self.setLayout(layout)
        for other in (browse, close):
            other.setAutoDefault(False)
        self.start.setDefault(True)
        size_dialog(self, 900, 600)

    def showEvent(self, event: QShowEvent | None) -> None:
        super().showEvent(event)
        self.follow()

    def follow(self) -> None:
        """Show the plate solution of the current result."""
        if not self.isVisible():
            return
        result, colors = self._workspace.searched, theme.current()
        for shown in (self.field, self.residuals, self.summary):
            shown.clear()
        self.start.setEnabled(result is not None)
        self.problem.setText(" ".join(_doubts(result)) if result else "")
        if result is None or (plate := result.plate) is None:
            for plot in (self.field, self.residuals):
                plot.setTitle(None)
            return
        self.summary.setText(f"{plate.sentence}\n{zero_point_sentence(result.result.zero_points)}")
        lines, factor = arrows(plate)
        dots = {"pen": None, "symbolPen": None, "symbolBrush": colors.series[0], "symbolSize": 5}
        self.field.plot(*lines.T, connect="pairs", pen=pen(colors.series[1], 1))
        self.field.plot(*plate.points.T, **dots)
        self.field.setTitle(f"Matched stars, with residuals × {factor:,}", color=colors.text)
        ring = plate.rms * plate.scale * np.exp(1j * np.linspace(0, 2 * np.pi, 90))
        self.residuals.plot(*plate.residuals.T, **dots)
        self.residuals.plot(ring.real, ring.imag, pen=pen(colors.series[1], 1.5, dashed=True))
        self.residuals.setTitle("Measured − catalogue; the ring is the rms", color=colors.text)

    def _browse(self) -> None:
        if paths := self._host.ask_open("Star catalogue", "All files (*)"):
            self.file.setText(str(paths[0]))

    def _solve(self) -> None:
        own, file = self.own.isChecked(), self.file.text().strip()
        try:
            if own and not file:
                raise InputError("Choose a file of stars, or Gaia.")
            stars = str(Path(file).absolute()) if own else GAIA
            settings = typed_settings(Settings(), stars, self.near.text(), self.scale.text())
        except InputError as error:
            self.problem.setText(str(error))
            return
        self._host.preferences.setValue("solve/file", file)
        self._host.preferences.setValue("solve/own", own)
        self.problem.clear()
        self._workspace.marking.solve(settings, self._fail)

    def _fail(self, sentence: str) -> None:
        (self.problem.setText if self.isVisible() else self._host.warn)(sentence)


def _doubts(searched: Searched) -> list[str]:
    codes = "plate_unsolved", "stars_incomplete", *CODES
    return [text for text in searched.warnings if has_code(text, *codes)]
