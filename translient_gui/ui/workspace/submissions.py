"""Previews an MPC or AAVSO report, asks for what the measurements do not say, and writes it."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path

from PyQt6 import sip
from PyQt6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QSpinBox,
    QVBoxLayout,
    QWidget,
)

from translient_gui.formats.atomic import check_output
from translient_gui.formats.headers.times import iso_time
from translient_gui.formats.reports import aavso, ades, designations, mpc_rules
from translient_gui.model.errors import InputError
from translient_gui.model.reports import (
    EVERY_POSITION,
    AavsoHeader,
    LightCurve,
    MpcHeader,
    Objection,
    PositionChoice,
    Track,
)
from translient_gui.review import observer
from translient_gui.review.reporting import ReportChoices
from translient_gui.review.saved.review import Change
from translient_gui.ui.host import Host
from translient_gui.ui.widgets import label, row, size_dialog
from translient_gui.ui.workspace.preview import ReportPreview

_POSITIONS = {"all": "All", "best": "The best", "stacks": "Sub-stacks"}


@dataclass(frozen=True)
class Origin:
    """The review's choices and input files behind a report."""

    choices: ReportChoices
    keep: Callable[[list[Change]], object]
    """Saves to the review the names and choices used in the report."""
    inputs: Sequence[Path]
    """The input files, which the report must not overwrite."""


class ReportDialog(QDialog):
    """A preview and a form, which stay open and show any problem until the report is written."""

    def __init__(
        self,
        host: Host,
        parent: QWidget,
        origin: Origin,
        title: str,
        summary: str,
        preview: ReportPreview,
    ) -> None:
        super().__init__(parent)
        self.host, self.preview = host, preview
        self.origin = origin
        self.fields: dict[str, QLineEdit | QComboBox] = {}
        self.warnings = label(role="warning", wrap=True)
        self.problem = label(role="danger", wrap=True)
        self._details = observer.recall()
        self._remembered: list[str] = []
        self._form = QFormLayout()
        standard = QDialogButtonBox.StandardButton
        self.buttons = QDialogButtonBox(standard.Save | standard.Cancel)
        self.buttons.accepted.connect(self._save)
        self.buttons.rejected.connect(self.reject)
        preview.edited.connect(self.review)
        middle = QHBoxLayout()
        middle.addWidget(preview, 2)
        middle.addLayout(self._form, 1)
        layout = QVBoxLayout(self)
        layout.addWidget(label(f"{summary} The file is written, not submitted.", "muted", True))
        layout.addLayout(middle, 1)
        for widget in (self.problem, self.warnings, self.buttons):
            layout.addWidget(widget)
        self.setWindowTitle(title)
        size_dialog(self, 1200, 600)
        self.finished.connect(self.deleteLater)

    def add_text(self, key: str, title: str, hint: str, value: str | None = None) -> None:
        """Add a text field; with no `value`, it starts as the user last left it."""
        field = QLineEdit(self._recall(key) if value is None else value)
        field.setPlaceholderText(hint)
        self._add(key, title, hint, field)

    def add_choice(
        self, key: str, title: str, tip: str, choices: dict[str, str], value: str | None = None
    ) -> None:
        """Add a drop-down list; with no `value`, it starts as the user last left it."""
        field = QComboBox()
        for code, text in choices.items():
            field.addItem(text, code)
        field.setCurrentIndex(max(field.findData(self._recall(key) if value is None else value), 0))
        self._add(key, title, tip, field)

    def add_filter(self, tip: str, code: str) -> None:
        """Add the drop-down list of the AAVSO's filter codes."""
        bands = {"": "Choose…"} | {code: f"{code}: {text}" for code, text in aavso.BANDS.items()}
        self.add_choice("band", "Filter", tip, bands, code)

    def text(self, key: str) -> str:
        field = self.fields[key]
        return field.text().strip() if isinstance(field, QLineEdit) else field.currentData()

    def number(self, key: str) -> float:
        """Return a field's value as a number, or NaN if it is not one."""
        try:
            return float(self.text(key).replace(",", ".").replace("−", "-"))
        except ValueError:
            return math.nan

    def review(self) -> None:
        """Show the objections that the recipient would have to the report as it stands."""
        try:
            found = self.objections()
            grave = [str(each) for each in found if each.returned]
        except InputError as error:
            found, grave = [], [str(error)]
        self.problem.setText("\n".join(grave))
        self.warnings.setText("\n".join(str(each) for each in found if not each.returned))
        if save := self.buttons.button(QDialogButtonBox.StandardButton.Save):
            save.setText("Save Anyway" if any(each.returned for each in found) else "Save")

    def objections(self) -> list[Objection]:
        """Return the objections that the recipient would have to the report."""
        raise NotImplementedError

    def changes(self) -> Iterator[Change]:
        """Yield the names and choices from this report that the review should keep."""
        raise NotImplementedError

    def show_form(self, number: int) -> None:
        """Open the dialog, with the fields as they were last reported for this row."""
        for key, text in self.origin.choices.form_of(number).items():
            if isinstance(field := self.fields.get(key), QLineEdit):
                field.setText(text)
            elif field is not None:
                field.setCurrentIndex(max(field.findData(text), 0))
        self.review()
        self.open()

    def _choices(self, number: int, reported: Track | LightCurve, *fields: str) -> Iterator[Change]:
        ticks = zip([p.time for p in reported.points], self.preview.kept(number), strict=True)
        form = {key: self.text(key) for key in fields if key in self.fields}
        return self.origin.choices.choosing(
            reported.id, [time for time, kept in ticks if not kept], form
        )

    def write(self) -> Path | None:
        """Check the form, ask for a path and write; return the path, or None if cancelled."""
        raise NotImplementedError

    def ask_path(self, name: str, suffixes: Sequence[str]) -> Path | None:
        patterns = " ".join(f"*{suffix}" for suffix in suffixes)
        title = self.windowTitle()
        path = self.host.ask_save(title, f"{title} ({patterns})", name + suffixes[0])
        if path is not None:
            check_output(path, suffixes, self.origin.inputs)
        return path

    def _recall(self, key: str) -> str:
        self._remembered.append(key)
        # Earlier releases kept these with the window's preferences.
        return self._details.get(key, str(self.host.preferences.value(f"reports/{key}", "")))

    def _add(self, key: str, title: str, tip: str, field: QLineEdit | QComboBox) -> None:
        field.setToolTip(tip)
        changed = field.textChanged if isinstance(field, QLineEdit) else field.currentIndexChanged
        changed.connect(self.review)
        self.fields[key] = field
        self._form.addRow(label(title), field)

    def _save(self) -> None:
        try:
            path = self.write()
        except InputError as error:
            self.problem.setText(str(error))
            return
        if path is None:
            return
        self.host.notify(f"Saved {path}.")
        self.origin.keep(list(self.changes()))
        try:
            observer.remember({key: self.text(key) for key in self._remembered})

        except InputError as error:
            self.host.warn(f"The report is saved. {error}")
        self.accept()


class TracksDialog(ReportDialog):
    """The form of an ADES report of tracks, for the MPC."""

    def __init__(
        self,
        host: Host,
        parent: QWidget,
        origin: Origin,
        tracks: Sequence[Track],
        catalogue: str,
        remeasure: Callable[[PositionChoice, Callable[[list[Track]], object]], object] | None,
    ) -> None:
        """Build the form; ``remeasure`` passes a callback the tracks with other positions."""
        ades.check_tracks([track for track in tracks if track.points] or tracks)
        self._solved, self._remeasure = bool(catalogue), remeasure
        titles = ("Track, UTC", "RA (°)", "Dec (°)", "± (″)", "O−C (″)", "S/N", "Mag", "")
        summary = "Untick what should stay out. Double-click a track to give its designation."
        super().__init__(host, parent, origin, "MPC report", summary, ReportPreview(titles, True))
        self._fill(tracks)
        self.positions, self.count = (
            QComboBox(),
            QSpinBox(minimum=2, value=EVERY_POSITION.count, suffix=" a night"),
        )
        for kind, title in _POSITIONS.items():
            self.positions.addItem(title, kind)
        if remeasure:
            self._form.addRow(label("Positions"), row(self.positions, self.count))
        self.count.setEnabled(False)
        self.positions.currentIndexChanged.connect(self._choose_positions)
        self.count.valueChanged.connect(self._choose_positions)
        self.add_text("station", "Observatory code", "The MPC's, or XXX for a new site")
        self.add_text("location", "New site", "Longitude, latitude, height")
        self.add_text("submitter", "Submitter", "Initials and surname")
        self.add_text("observers", "Observers", "Separated by semicolons")
        self.add_text("measurers", "Measurers", "Separated by semicolons")
        self.add_text("design", "Telescope design", "Such as reflector or refractor")
        self.add_text("aperture", "Aperture (m)", "In metres, such as 0.35")
        self.add_choice("detector", "Detector", "The kind of chip", {m: m for m in ades.MODES})
        codes = {"UNK": "unknown"} | {c: c for c in ades.CATALOGUES}
        codes |= {c: f"{c} (deprecated)" for c in ades.DEPRECATED_CATALOGUES if c not in codes}
        tip = "What the frames were solved against"
        self.add_choice("catalogue", "Star catalogue", tip, codes, catalogue)
        if any(math.isfinite(p.mag) and p.band not in ades.BANDS for t in tracks for p in t.points):
            bands = {"": "Choose…"} | {code: band for band, code in ades.BANDS.items()}
            self.add_choice("band", "Its band", "Of the catalogue's magnitudes", bands, "")

    def _choose_positions(self) -> None:
        def show(tracks: list[Track]) -> None:
            if not sip.isdeleted(self):
                self._fill([replace(t, name=self.preview.name(n)) for n, t in enumerate(tracks)])
                self.buttons.button(QDialogButtonBox.StandardButton.Save).setEnabled(True)
                self.review()

        choice = PositionChoice(self.positions.currentData(), self.count.value())
        self.count.setEnabled(choice.kind != "all")
        self.buttons.button(QDialogButtonBox.StandardButton.Save).setEnabled(False)
        if self._remeasure:
            self._remeasure(choice, show)

    def _fill(self, tracks: Sequence[Track]) -> None:
        self._tracks = [replace(t, points=tuple(filter(ades.complete, t.points))) for t in tracks]
        self.preview.empty()
        for track in self._tracks:
            points = [
                [
                    iso_time(p.time)[:19].replace("T", " "),
                    f"{p.ra:.6f}",
                    f"{p.dec:+.6f}",
                    _shown(p.ra_err, 2) or "unknown",
                    _shown(p.residual, 2),
                    _shown(p.snr, 0),
                    _magnitude(p.mag, p.mag_err, 2),
                    "stack" if p.stacked else "",
                ]
                for p in track.points
            ]
            cells = [
                track.name,
                f"object {track.id}",
                f"{len(points)} measured" if points else "too faint",
            ]
            stamps = [point.stamp for point in track.points]
            self.preview.add_group(cells, points, self.origin.choices.ticks(track), stamps)

    def tracks(self) -> list[Track]:
        """Return the tracks with their edited names and only their ticked points."""
        return [
            replace(track, name=self.preview.name(number), points=kept)
            for number, track in enumerate(self._tracks)
            if (kept := tuple(compress(track.points, self.preview.kept(number))))
        ]

    def objections(self) -> list[Objection]:
        tracks, header = self.tracks(), self._header()
        self._form.setRowVisible(self.fields["location"], header.station.upper() == ades.NEW_SITE)
        ades.check_tracks(tracks)
        designations.check_names([track.name for track in tracks])
        return mpc_rules.objections(tracks, header)

    def changes(self) -> Iterator[Change]:
        yield from self.origin.choices.naming({track.id: track.name for track in self.tracks()})
        for number, track in enumerate(self._tracks):
            yield from self._choices(number, track, *["catalogue", "band"] * (not self._solved))

    def write(self) -> Path | None:
        tracks, header = self.tracks(), self._header()
        ades.ades_text(tracks, header)
        if path := self.ask_path("tracks", ades.SUFFIXES):
            ades.write_ades(tracks, header, path)
        return path

    def _header(self) -> MpcHeader:
        texts = {key: self.text(key) for key in self.fields if key != "aperture"}
        return MpcHeader(aperture=self.number("aperture"), **texts)


class LightCurveDialog(ReportDialog):
    """The form of an AAVSO report of one light curve."""

    def __init__(
        self,
        host: Host,
        parent: QWidget,
        origin: Origin,
        curve: LightCurve,
        on_scale: Callable[[str], LightCurve] | None,
        known: Mapping[str, str],
    ) -> None:
        """Build the form.

        ``on_scale`` returns the same curve in the catalogue band that suits a filter's code.
        ``known`` holds the fields that the table of comparison stars already determines.
        """
        self._known = known
        self._curve, self._on_scale = (
            replace(curve, points=tuple(aavso.reportable(curve))),
            on_scale,
        )
        titles = ("UTC", "Mag" if curve.catalogue else "Less comparison", "Check star", "Airmass")
        preview = ReportPreview(titles, False)
        points = []
        for p in self._curve.points:
            zero = 0 if curve.catalogue else p.comparison
            mag = "< " * p.fainter_than + _magnitude(p.mag - zero, p.mag_err, 3)
            time = iso_time(p.time).replace("T", " ")
            points.append([time, mag, _shown(p.check - zero, 3), _shown(p.airmass, 2)])
        preview.add_group([f"Object {curve.id}"], points, origin.choices.ticks(self._curve))
        basis = f"an ensemble from {curve.catalogue}" if curve.catalogue else "one comparison star"
        summary = (
            f"{len(points)} of {len(curve.points)} frames, against {basis}. "
            "Untick what should stay out."
        )
        super().__init__(host, parent, origin, "AAVSO report", summary, preview)
        self.add_text("star", "Variable star", "Its name or AUID in VSX", curve.name)
        if not curve.catalogue:
            self.add_text("comparison", "Comparison star", "Its AUID or chart label", "")
            self.add_text("magnitude", "Its magnitude", "From the chart, in this filter", "")
        self.add_text("check", "Check star", "Its AUID, label or place", curve.check)
        self.fields["check"].setEnabled(any(math.isfinite(p.check) for p in curve.points))
        tip = f"The headers call it {curve.filter or 'nothing'}"
        self.add_filter(tip, curve.band)
        self.add_text("chart", "Chart", "The ID of the chart, if any", "")
        self.add_text("observer", "Observer code", "As the AAVSO assigned it")
        self.add_choice("camera", "Camera", "The kind of camera", aavso.CAMERAS)

    def show_form(self, number: int) -> None:
        super().show_form(number)
        for key, text in self._known.items():
            if text and isinstance(field := self.fields.get(key), QLineEdit):
                field.setText(text)

    def curve(self) -> LightCurve:
        """Return the light curve with the form's entries and only the ticked points."""
        points = tuple(compress(self._curve.points, self.preview.kept(0)))
        name, band, check = map(self.text, ("star", "band", "check"))
        curve = replace(self._curve, points=points)
        if self._on_scale and band:
            kept, curve = {point.time for point in points}, self._on_scale(band)
            curve = replace(
                curve, points=tuple(p for p in aavso.reportable(curve) if p.time in kept)
            )
        return replace(curve, name=name, band=band, check=check, note=self._curve.note)

    def objections(self) -> list[Objection]:
        return aavso.objections(self.curve())

    def changes(self) -> Iterator[Change]:
        yield from self.origin.choices.naming({self._curve.id: self.text("star")})
        yield from self._choices(0, self._curve, "band", "chart", "comparison", "magnitude")

    def write(self) -> Path | None:
        curves, code = [self.curve()], self.text("observer")
        header = AavsoHeader(observer=code, chart=self.text("chart"), camera=self.text("camera"))
        if "comparison" in self.fields:
            star, mag = self.text("comparison"), self.number("magnitude")
            header = replace(header, comparison=star, comparison_mag=mag)
        aavso.aavso_text(curves, header)
        if path := self.ask_path("aavso", aavso.SUFFIXES):
            aavso.write_aavso(curves, header, path)
        return path


def _shown(value: float, decimals: int) -> str:
    return f"{value:.{decimals}f}" if math.isfinite(value) else ""


def _magnitude(mag: float, error: float, decimals: int) -> str:
    both = math.isfinite(mag + error)
    return _shown(mag, decimals) + (f" ± {error:.{decimals}f}" if both else "")
