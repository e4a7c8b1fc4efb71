"""Threshold, radius and rule: the three settings of the call, for a pair or a sequence."""

from dataclasses import replace
from typing import Any

from PyQt6.QtCore import QSignalBlocker, Qt, pyqtSignal
from PyQt6.QtGui import QValidator
from PyQt6.QtWidgets import QComboBox, QDoubleSpinBox, QSizePolicy, QWidget

from translient_gui.review.workspace.workspace import Workspace
from translient_gui.ui.actions import keep_arrow_keys
from translient_gui.ui.widgets import label, row

_RULES = {"sigma": "Zσ vs |S|", "chi2": "Z² vs S² + 1"}
_PAPER_RADIUS = 5.0


class _Number(QDoubleSpinBox):
    """A spin box that accepts any typed text, and reports a number that is out of range.

    Qt would silently drop digits of such a number.
    """

    refused = pyqtSignal(str)

    def validate(self, text: str | None, place: int) -> tuple[QValidator.State, str, int]:
        state, kept, at = super().validate(text, place)
        # Qt would also read 6,5 as 65.
        if state == QValidator.State.Invalid or self.locale().groupSeparator() in self._typed(text):
            return QValidator.State.Intermediate, text or "", place
        return state, kept, at

    def fixup(self, text: str | None) -> str:
        typed = self._typed(text)
        try:
            value = float(typed.replace(",", "."))
        except ValueError:
            value = float("nan")
        if self.minimum() <= value <= self.maximum():
            return self.textFromValue(value) + self.suffix()
        self.refused.emit(
            f"The {self.accessibleName().lower()} stays at {self.value():g}: “{typed}” is not a "
            f"number from {self.minimum():g} to {self.maximum():,.0f}."
        )
        return self.textFromValue(self.value()) + self.suffix()

    def _typed(self, text: str | None) -> str:
        return (text or "").removesuffix(self.suffix()).strip()


class CallControls(QWidget):
    """The boxes that set the threshold, the matching radius and the rule."""

    changed = pyqtSignal()
    entered = pyqtSignal()
    """A number was confirmed, so the keyboard focus can return to the candidates."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._shown: object = None
        self.threshold = _Number(minimum=3, maximum=1e6, singleStep=0.5, suffix=" σ")
        self.threshold.setToolTip("The least |S| or Zσ of a candidate")
        self.radius = _Number(minimum=0, maximum=100, singleStep=1, suffix=" px")
        self.radius.setToolTip(
            "The disc about an |S| peak in which the Zσ peak is sought.\n"
            "Set 0 for automatic: 5 pixels, or one FWHM where that is larger."
        )
        self.rule = QComboBox()
        self.rule.setToolTip("The paper's two forms of the call between motion and variability")
        self.rule.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        for rule, text in _RULES.items():
            self.rule.addItem(text, rule)
        controls = {"Threshold": self.threshold, "Radius": self.radius, "Rule": self.rule}
        self._titles = {title: label(title, "muted") for title in list(controls)[:2]}
        line = row(spacing=4)
        for (title, control), share in zip(controls.items(), (8, 9, 12), strict=True):
            control.setAccessibleName(title)
            control.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            if title in self._titles:
                line.addWidget(self._titles[title])
            line.addWidget(control, share)
        self.setLayout(line)
        for box in (self.threshold, self.radius):
            box.setDecimals(1)
            box.refused.connect(workspace.warned.emit)
            box.valueChanged.connect(self.changed)
            box.setKeyboardTracking(False)
            box.lineEdit().returnPressed.connect(self.entered, Qt.ConnectionType.QueuedConnection)
        keep_arrow_keys(*controls.values())
        self._follow_settings()
        workspace.searching.changed.connect(self._follow_settings)
        self.threshold.valueChanged.connect(self._change_threshold)
        self.radius.valueChanged.connect(self._change_radius)
        self.rule.currentIndexChanged.connect(self._change_rule)

    def _change_threshold(self, threshold: float) -> None:
        self._change(threshold=threshold)

    def _change_radius(self, radius: float) -> None:
        self._change(radius=max(radius, 1.0) if radius else None)

    def _change_rule(self) -> None:
        self._change(rule=self.rule.currentData())

    def _change(self, **changes: Any) -> None:
        searching = self._workspace.searching
        searching.change(replace(searching.settings, **changes))

    def _follow_settings(self) -> None:
        settings, searched = self._workspace.searching.settings, self._workspace.searched
        if (shown := (settings, searched)) == self._shown:
            return
        self._shown = shown
        radius = searched.radius if searched and not searched.settings.radius else _PAPER_RADIUS

        with QSignalBlocker(self.threshold), QSignalBlocker(self.radius), QSignalBlocker(self.rule):
            self.threshold.setValue(settings.threshold)

            self.radius.setValue(settings.radius or radius)
            self.rule.setCurrentIndex(self.rule.findData(settings.rule))
