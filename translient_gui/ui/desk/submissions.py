"""Asks for what an MPC or AAVSO report needs beyond the measurements, and writes it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from PyQt6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLineEdit,
    QVBoxLayout,
    QWidget,
)

from translient_gui.formats import aavso, ades
from translient_gui.formats.atomic import check_output
from translient_gui.model.errors import InputError
from translient_gui.model.reports import AavsoHeader, LightCurve, MpcHeader, Track
from translient_gui.ui.host import Host
from translient_gui.ui.widgets import label

MAX_NAMED_TRACKS = 8
"""More names than this would not fit a small screen; the tracks then keep their own."""


class ReportDialog(QDialog):
    """A form that stays open, with the cause, until its report has been written."""

    def __init__(self, host: Host, parent: QWidget, title: str, summary: str) -> None:
        super().__init__(parent)
        self.host = host
        self.fields: dict[str, QLineEdit | QComboBox] = {}
        self.problem = label(role="warning", wrap=True)
        self._remembered: list[str] = []
        self._form = QFormLayout()
        standard = QDialogButtonBox.StandardButton
        self.buttons = QDialogButtonBox(standard.Save | standard.Cancel)
        self.buttons.accepted.connect(self._save)
        self.buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.addWidget(label(f"{summary} The file is written, not submitted.", "muted", True))
        layout.addLayout(self._form)
        layout.addWidget(self.problem)
        layout.addWidget(self.buttons)
        self.setWindowTitle(title)
        self.setMinimumWidth(460)
        self.finished.connect(self.deleteLater)

    def add_text(self, key: str, title: str, hint: str, value: str | None = None) -> None:
        """With no `value`, the field starts as the user last left it."""
        field = QLineEdit(self._recall(key) if value is None else value)
        field.setPlaceholderText(hint)
        self._add(key, title, hint, field)

    def add_choice(
        self, key: str, title: str, tip: str, choices: dict[str, str], value: str | None = None
    ) -> None:
        field = QComboBox()
        for code, text in choices.items():
            field.addItem(text, code)
        field.setCurrentIndex(max(field.findData(self._recall(key) if value is None else value), 0))
        self._add(key, title, tip, field)

    def text(self, key: str) -> str:
        field = self.fields[key]
        return field.text().strip() if isinstance(field, QLineEdit) else field.currentData()

    def number(self, key: str, what: str) -> float:
        try:
            value = float(self.text(key).replace(",", ".").replace("−", "-"))
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise InputError(f"Give {what} as a number.")
        return value

    def write(self) -> Path | None:
        """Check the form, ask where, and write; None if the user declines."""
        raise NotImplementedError

    def ask_path(self, name: str, suffixes: Sequence[str]) -> Path | None:
        patterns = " ".join(f"*{suffix}" for suffix in suffixes)
        title = self.windowTitle()
        path = self.host.ask_save(title, f"{title} ({patterns})", name + suffixes[0])
        if path is not None:
            check_output(path, suffixes)
        return path

    def _recall(self, key: str) -> str:
        self._remembered.append(key)
        return str(self.host.preferences.value(f"reports/{key}", ""))

    def _add(self, key: str, title: str, tip: str, field: QLineEdit | QComboBox) -> None:
        field.setToolTip(tip)
        self.fields[key] = field
        self._form.addRow(label(title), field)

    def _save(self) -> None:
        for key in self._remembered:
            self.host.preferences.setValue(f"reports/{key}", self.text(key))
        try:
            path = self.write()
        except InputError as error:
            self.problem.setText(str(error))
            return
        if path is not None:
            self.host.notify(f"Saved {path}.")
            self.accept()


class TracksDialog(ReportDialog):
    def __init__(self, host: Host, parent: QWidget, tracks: Sequence[Track]) -> None:
        ades.check_tracks(tracks)
        summary = "Positions come from the frames' own sky solution: check it before you submit."
        super().__init__(host, parent, "MPC report", summary)
        self._tracks = tracks
        for number, track in enumerate(tracks if len(tracks) <= MAX_NAMED_TRACKS else ()):
            title = f"Track {number + 1}, {len(track.points)} frames"
            hint = "A number, a designation, or your own name of up to 8 characters"
            self.add_text(f"name_{number}", title, hint, track.name)
        self.add_text("station", "Observatory code", "The MPC's code, or XXX for a new site")
        self.add_text("submitter", "Submitter", "Initials and surname")
        self.add_text("measurers", "Measurers", "Separated by semicolons; the submitter if empty")
        self.add_text("design", "Telescope design", "Such as reflector or refractor")
        self.add_text("aperture", "Aperture (m)", "In metres, such as 0.35")
        self.add_choice("detector", "Detector", "The kind of chip", {m: m for m in ades.MODES})
        catalogues = {code: "unknown" if code == "UNK" else code for code in ades.CATALOGUES}
        self.add_choice("catalogue", "Star catalogue", "What the plate solver used", catalogues)

    def write(self) -> Path | None:
        keys = ("station", "submitter", "measurers", "design", "detector", "catalogue")
        aperture = self.number("aperture", "the aperture")
        header = MpcHeader(aperture=aperture, **{key: self.text(key) for key in keys})
        tracks = [
            replace(track, name=self.text(key)) if (key := f"name_{n}") in self.fields else track
            for n, track in enumerate(self._tracks)
        ]
        ades.ades_text(tracks, header)
        if path := self.ask_path("tracks", (".psv", ".txt")):
            ades.write_ades(tracks, header, path)
        return path


class LightCurveDialog(ReportDialog):
    def __init__(self, host: Host, parent: QWidget, curve: LightCurve) -> None:
        usable, frames = len(aavso.reportable(curve)), len(curve.points)
        summary = f"{usable} of {frames} frames have a time and show both stars."
        super().__init__(host, parent, "AAVSO report", summary)
        self._curve = curve
        bands = {"": "Choose…"} | {code: f"{code}: {text}" for code, text in aavso.BANDS.items()}
        cameras = {"CCD": "CCD or CMOS", "DSLR": "DSLR"}
        self.add_text("star", "Variable star", "Its name or AUID in VSX", curve.name)
        self.add_text("comparison", "Comparison star", "Its AUID or chart label", "")
        self.add_text("magnitude", "Its magnitude", "From the chart, in this filter", "")
        self.add_choice("band", "Filter", "Of the frames", bands, aavso.guess_band(curve.band))
        self.add_text("chart", "Chart", "The ID of the chart or sequence, if any", "")
        self.add_text("observer", "Observer code", "As the AAVSO assigned it")
        self.add_choice("camera", "Camera", "The kind of camera", cameras)

    def write(self) -> Path | None:
        keys = ("observer", "band", "comparison", "chart", "camera")
        magnitude = self.number("magnitude", "the comparison star's magnitude")
        header = AavsoHeader(comparison_mag=magnitude, **{key: self.text(key) for key in keys})
        curve = replace(self._curve, name=self.text("star"))
        aavso.aavso_text(curve, header)
        if path := self.ask_path("aavso", (".txt", ".csv")):
            aavso.write_aavso(curve, header, path)
        return path


def export_tracks(host: Host, parent: QWidget, tracks: Sequence[Track]) -> ReportDialog | None:
    return _open(host, lambda: TracksDialog(host, parent, tracks))


def export_light_curve(host: Host, parent: QWidget, curve: LightCurve) -> ReportDialog | None:
    return _open(host, lambda: LightCurveDialog(host, parent, curve))


def _open(host: Host, make: Callable[[], ReportDialog]) -> ReportDialog | None:
    try:
        dialog = make()
    except InputError as error:
        host.warn(str(error))
        return None
    dialog.open()
    return dialog
