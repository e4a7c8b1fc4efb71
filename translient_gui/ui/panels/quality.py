"""What the automatic steps found: both PSFs, the registration, and the flux scale."""

import math

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QImage, QPixmap
from PyQt6.QtWidgets import QGridLayout, QLabel, QWidget

from translient_gui.model.frame import FrameInfo
from translient_gui.model.notice import has_code
from translient_gui.model.quality import FrameQuality
from translient_gui.review.display import Scale
from translient_gui.review.readout import number
from translient_gui.review.workspace.workspace import Workspace
from translient_gui.ui.host import Host
from translient_gui.ui.panels.base import Panel
from translient_gui.ui.widgets import ElidedLabel, column, label, plain_tip, row, scrolling

PSF_SIDE = 58
_PAIR_FACTS = {
    "Registration": "How the new frame was brought onto the reference's grid",
    "Scatter": "How far the bright stars still disagree after registration, per axis",
    "Flux scale": "The factor on the new frame's counts, and the bright stars' scatter about it",
}


class _FrameSummary(QWidget):
    def __init__(self, title: str) -> None:
        super().__init__()
        self.title = title
        self.psf = QLabel()
        self.psf.setFixedSize(PSF_SIDE, PSF_SIDE)
        self.name, self.width_and_stars = ElidedLabel(role="heading"), label(wrap=True)
        self.levels = ElidedLabel(role="muted")
        lines = column(self.name, self.width_and_stars, self.levels, spacing=1)
        layout = row(self.psf, lines, spacing=10)
        layout.setStretch(1, 1)
        self.setLayout(layout)

    def show_frame(self, info: FrameInfo, frame: FrameQuality, widest_fwhm: float) -> None:
        self.name.setText(f"{self.title}: {info.name}")
        self.width_and_stars.setText(f"FWHM {frame.fwhm:.2f} px, from {frame.psf_source}")
        self.levels.setText(
            f"{frame.stars:,} stars, sky {number(frame.sky)} ± {number(frame.noise)}, "
            f"gain {number(frame.gain)}"
        )
        saturation = number(frame.saturation) if frame.saturation else "not reached"
        self.levels.setToolTip(
            f"{self.levels.text()}\nSaturation: {saturation}\n{frame.spikes:,} pixels repaired"
        )
        self.psf.setToolTip(plain_tip(f"The PSF at the middle of the field: {frame.psf_source}"))
        self.psf.setPixmap(self._picture(frame, math.ceil(2 * widest_fwhm)))

    def _picture(self, frame: FrameQuality, reach: int) -> QPixmap:
        y, x = (side // 2 for side in frame.psf.shape)
        core = frame.psf[max(y - reach, 0) : y + reach + 1, max(x - reach, 0) : x + reach + 1]
        scale = Scale(0.0, float(core.max()), "inferno", "sqrt")
        pixels = scale.table[scale.indices(core[::-1])].tobytes()
        h, w = core.shape
        side = round(PSF_SIDE * self.devicePixelRatioF())
        image = QImage(pixels, w, h, 3 * w, QImage.Format.Format_RGB888).scaled(side, side)
        image.setDevicePixelRatio(self.devicePixelRatioF())
        return QPixmap.fromImage(image)


class QualityPanel(Panel):
    """Shows the PSF and sky of both frames of a pair, their registration and their flux scale."""

    def __init__(self, host: Host, workspace: Workspace) -> None:
        super().__init__(host, workspace)
        self.new, self.ref = _FrameSummary("New"), _FrameSummary("Reference")

        self.facts = {name: label(wrap=True) for name in _PAIR_FACTS}
        grid = QGridLayout()
        grid.setVerticalSpacing(3)
        grid.setHorizontalSpacing(12)
        grid.setColumnStretch(1, 1)
        for line, (name, value) in enumerate(self.facts.items()):
            title = label(name, "muted")
            grid.addWidget(title, line, 0, Qt.AlignmentFlag.AlignTop)
            grid.addWidget(value, line, 1)
            for widget in (title, value):
                widget.setToolTip(_PAIR_FACTS[name])
        self.setLayout(column(scrolling(column(self.new, self.ref, grid, None))))

    def redraw(self) -> None:
        searched = self.workspace.searched
        if searched is None or (result := searched.pair) is None:
            return
        quality, field = result.quality, result.field
        widest = max(quality.new.fwhm, quality.ref.fwhm)
        self.new.show_frame(result.new_info, quality.new, widest)
        self.ref.show_frame(result.ref_info, quality.ref, widest)
        texts = (
            quality.registration,
            _known((quality.registration_scatter, f"{{}} px, {quality.matched_stars:,} stars")),
            _known((quality.flux_scale, "× {}"), (100 * field.flux_scatter, "scatter {}%")),
        )
        if not field.measured:
            guessed = any(has_code(text, "flux_scale_assumed") for text in quality.notices)
            scale = _known((quality.flux_scale, "× {} assumed" if guessed else "× {}"))
            scatter = f"{scale}, scatter of {_brief(100 * field.flux_scatter)}% assumed"
            texts = (*texts[:2], scatter)
        for widget, text in zip(self.facts.values(), texts, strict=True):
            widget.setText(text)


def _known(*parts: tuple[float, str]) -> str:
    """Format each value in its phrase, leaving out the values that were not measured."""
    phrases = [phrase.format(_brief(value)) for value, phrase in parts if math.isfinite(value)]
    return ", ".join(phrases) or "not measured"


def _brief(value: float) -> str:
    return f"{value:.2g}" if value < 0.1 else f"{value:#.3g}" if value < 100 else number(value)
