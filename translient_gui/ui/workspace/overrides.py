"""The dialog in which the user overrides an automatic step."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from PyQt6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLineEdit,
    QPushButton,
    QWidget,
)

from translient_gui.model.errors import InputError
from translient_gui.model.settings import FilePath, Settings
from translient_gui.ui import theme
from translient_gui.ui.host import Host
from translient_gui.ui.widgets import column, label, plain_tip, row

_NUMBERS = {
    "fwhm_new": ("FWHM of new (px)", "Assume a round Gaussian PSF for the new frame"),
    "fwhm_ref": ("FWHM of reference (px)", "Assume a round Gaussian PSF for the reference"),
    "gain": ("Gain (e⁻ per count)", "For both frames"),
    "saturation": ("Saturation (counts)", "The level, as stored, from which a pixel is saturated"),
    "flux_scale": (
        "Flux scale",
        "The factor that brings the new frame's counts to the reference's",
    ),
    "max_rate": (
        "Fastest faint mover (px/h)",
        "The highest rate that shift-and-stack searches; 0 switches that search off",
    ),
}
_PSFS = {"psf_new": "PSF of new", "psf_ref": "PSF of reference"}
_CALIBRATIONS = {"bias": "Bias frames", "dark": "Dark frames", "flat": "Flat fields"}
_ALL = (*_NUMBERS, *_PSFS, *_CALIBRATIONS, "registered", "calibrate")


def overrides_title(settings: Settings) -> str:
    """Return the tool bar's title with the number of overrides, so that none goes unnoticed."""
    count = sum(bool(getattr(settings, name)) for name in _ALL)
    count += settings.max_rate == 0  # That turns the stacking off.
    return f"Overrides: {count} set" if count else "Overrides"


class _FileChoice(QWidget):
    def __init__(self, host: Host, title: str, tip: str, several: bool) -> None:
        super().__init__()
        self.paths: tuple[FilePath, ...] = ()
        self._host, self._title, self._tip, self._several = host, title, tip, several
        self.names = QLineEdit(
            readOnly=True, placeholderText="none" if several else "from the stars"
        )
        self.browse = QPushButton("Choose…", toolTip=tip, autoDefault=False)
        self.forget = QPushButton(icon=theme.icon("mdi6.close"), toolTip="Use no file")
        self.forget.setAutoDefault(False)
        self.browse.clicked.connect(self._ask)
        self.forget.clicked.connect(self._forget)
        self.setLayout(row(self.names, self.browse, self.forget))

    def set_paths(self, paths: tuple[FilePath, ...]) -> None:
        self.paths = paths
        self.names.setText(", ".join(Path(path).name for path in paths))
        self.names.setToolTip(plain_tip("\n".join(map(str, paths)) or self._tip))
        self.forget.setEnabled(bool(paths))

    def _ask(self) -> None:
        if paths := self._host.ask_open(self._title, "All files (*)"):
            self.set_paths(tuple(paths if self._several else paths[:1]))

    def _forget(self) -> None:
        self.set_paths(())


class OverridesDialog(QDialog):
    """A form of overrides; once it is accepted, `settings` holds the user's choices."""

    def __init__(self, host: Host, settings: Settings, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Overrides")
        self.settings = settings

        self.numbers = {
            name: QLineEdit(placeholderText="automatic", toolTip=tip)
            for name, (_, tip) in _NUMBERS.items()
        }
        self.files = {
            name: _FileChoice(host, title, "A FITS stamp or a PSFEx model", several=False)
            for name, title in _PSFS.items()
        } | {
            name: _FileChoice(host, title, "Several are combined", several=True)
            for name, title in _CALIBRATIONS.items()
        }
        self.registered = QCheckBox("The frames already share one pixel grid")
        self.registered.setToolTip("Skip the registration")
        self.calibrate = QCheckBox("Use matching calibration frames found with the lights")
        self.calibrate.setToolTip(
            "Look for each kind of calibration frame for which you choose no file"
        )
        self.problem = label(role="warning", wrap=True)
        form = QFormLayout()
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        for name, title in _PSFS.items():
            form.addRow(title, self.files[name])
        for name, (title, _) in _NUMBERS.items():
            form.addRow(title, self.numbers[name])
        form.addRow("Registration", self.registered)
        form.addRow("Calibration", self.calibrate)
        for name, title in _CALIBRATIONS.items():
            form.addRow(title, self.files[name])
        intro = "What you leave empty is worked out from the frames. Overrides stay until cleared."
        layout = column(label(intro, "muted"), form, self.problem, self._buttons(), spacing=10)
        layout.setContentsMargins(16, 14, 16, 14)
        self.setLayout(layout)
        # A button must already be in the dialog to become the default for Enter.
        for button in self.findChildren(QPushButton):
            button.setAutoDefault(False)
        self.apply.setDefault(True)
        self._fill(settings)

    def _buttons(self) -> QDialogButtonBox:
        box, role = QDialogButtonBox(), QDialogButtonBox.ButtonRole
        self.apply = QPushButton("Compare Again", toolTip="Subtract anew with these overrides")
        self.reset = QPushButton("Clear All", toolTip="Make every step automatic")
        box.addButton(self.apply, role.AcceptRole)
        box.addButton(self.reset, role.ResetRole)
        box.addButton(QPushButton("Cancel", toolTip="Change nothing"), role.RejectRole)
        self.reset.clicked.connect(self._clear)
        box.accepted.connect(self.accept)
        box.rejected.connect(self.reject)
        return box

    def accept(self) -> None:
        try:
            self.settings = replace(self.settings, **self._choices())
        except InputError as error:
            self.problem.setText(str(error))
        else:
            super().accept()

    def _clear(self) -> None:
        self._fill(Settings())

    def _fill(self, settings: Settings) -> None:
        for name, box in self.numbers.items():
            value = getattr(settings, name)
            box.setText("" if value is None else f"{value:.10g}")
        for name, choice in self.files.items():
            value = getattr(settings, name) or ()
            choice.set_paths(value if isinstance(value, tuple) else (value,))
        self.registered.setChecked(settings.registered)
        self.calibrate.setChecked(settings.calibrate)

    def _choices(self) -> dict[str, Any]:
        return {
            **{name: _number(_NUMBERS[name][0], box.text()) for name, box in self.numbers.items()},
            **{name: next(iter(self.files[name].paths), None) for name in _PSFS},
            **{name: self.files[name].paths for name in _CALIBRATIONS},
            "registered": self.registered.isChecked(),
            "calibrate": self.calibrate.isChecked(),
        }


def _number(title: str, text: str) -> float | None:
    """Parse a typed number, or return None for empty text.

    A comma is read as a decimal point, but is refused before exactly three digits, where it may
    separate thousands.
    """
    text = text.strip()
    if not text:
        return None
    whole, comma, rest = text.partition(",")
    if comma and len(rest) == 3 and whole.strip("0"):
        raise InputError(f"{title} is “{text}”; write {whole}{rest} or {whole}.{rest}.")
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        value = math.nan
    if math.isnan(value):
        raise InputError(f"{title} is “{text}”, which is not a number.")
    return value
