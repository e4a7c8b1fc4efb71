"""The completeness curves and the map of the unsearched area."""

import math
from collections.abc import Sequence
from itertools import cycle

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor
from PyQt6.QtWidgets import QDialog, QWidget

from translient_gui.model.audit import (
    AMPLITUDES,
    Completeness,
    PlantKind,
    RateBand,
    Unsearched,
    rounded_up,
)
from translient_gui.review.audited import Audited
from translient_gui.ui import theme
from translient_gui.ui.plots import Plot, pen
from translient_gui.ui.widgets import column, label, row

_VERDICTS = {"new_source": "transient", "change": "variable", "shift": "mover", "mover": "mover"}
_BAND_LINES = (
    ("dotted", Qt.PenStyle.DotLine),
    ("dash and dot", Qt.PenStyle.DashDotLine),
    ("thin", Qt.PenStyle.SolidLine),
)


class AuditDialog(QDialog):
    """Shows an audit's completeness curves and the area that was not searched."""

    def __init__(self, audited: Audited, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Audit")
        audit = audited.audit
        self.curves = {kind: _curve(kind, each) for kind, each in audit.completeness.items()}
        self.map = _map(audited)
        area = column(self.map, label(_losses(audited), wrap=True))
        self.rates = label(_by_rate(audit.movers_by_rate), wrap=True)
        if "mover" in self.curves:
            _add_bands(self.curves["mover"], audit.movers_by_rate)
        views = row(column(*self.curves.values(), self.rates), area)
        views.setStretch(0, 1)
        views.setStretch(1, 1)
        method = (
            f"{audit.scope} Measured by planting sources in copies of the frames and searching "
            f"them again {audit.searches} times. Dots are the fractions listed; lines are fits."
        )
        notes = label(" ".join([method, *audit.notices]), "muted", wrap=True)
        layout = column(label(audit.sentence, "heading", wrap=True), notes, views)
        layout.setStretch(2, 1)
        layout.setContentsMargins(12, 10, 12, 10)
        self.setLayout(layout)
        self.resize(min(1180, parent.width() - 40), min(720, parent.height() - 60))
        self.finished.connect(self.deleteLater)


def _curve(kind: PlantKind, measured: Completeness) -> Plot:
    plural, _, unit = AMPLITUDES[kind]
    limits = {50: measured.limit_50, 90: measured.limit_90}
    told = ", ".join(
        f"{level}% at {rounded_up(limit)} {unit}" if limit else f"{level}% not reached"
        for level, limit in limits.items()
    )
    title = f"{len(measured.listed)} {plural}: {told}"
    plot = Plot(unit, "listed (%)", title=title, hint=f"There was no room to plant {plural}.")
    plot.getAxis("bottom").showLabel(False)  # The title gives the unit; this saves height.
    plot.setMouseEnabled(False, False)
    plot.plotItem.hideButtons()
    plot.setYRange(0, 100, padding=0.06)
    plot.getAxis("left").setTicks([[(level, str(level)) for level in (0, 50, 90)]])
    if len(measured.listed) == 0:
        return plot
    colors, logs = theme.current(), np.log10(measured.amplitudes)
    color = colors.verdict(_VERDICTS[kind])
    powers = range(math.floor(logs[0]), math.ceil(logs[-1]) + 1)
    marks = [digit * 10.0**power for power in powers for digit in (1, 2, 5)]
    plot.getAxis("bottom").setTicks([[(math.log10(mark), rounded_up(mark)) for mark in marks]])
    for level, limit in limits.items():
        if limit:
            x = [logs[0], math.log10(limit), math.log10(limit)]
            plot.plot(x, [level, level, 0], pen=pen(colors.muted, 1, dashed=True))
    plot.plot(logs, 100 * measured.curve, pen=pen(color))
    amplitudes, planted, listed = np.transpose(measured.bins())
    shares = 100 * listed / planted
    plot.plot(np.log10(amplitudes), shares, pen=None, symbol="o", symbolSize=7, symbolBrush=color)
    return plot


def _add_bands(plot: Plot, bands: Sequence[RateBand]) -> None:
    for band, (_, style) in zip(bands, cycle(_BAND_LINES)):
        line = pen(theme.current().text, 1)
        line.setStyle(style)
        measured = band.completeness
        if len(measured.listed):
            plot.plot(np.log10(measured.amplitudes), 100 * measured.curve, pen=line)


def _by_rate(bands: Sequence[RateBand]) -> str:
    told = []
    for band, (name, _) in zip(bands, cycle(_BAND_LINES)):
        limit = band.completeness.limit_50
        half = f"{rounded_up(limit)} counts" if limit else "unknown"
        told.append(f"{band.slowest:.3g} to {band.fastest:.3g} px/h ({name}), {half}")
    return f"The 50% limit of movers by rate: {'; '.join(told)}." if told else ""


def _map(audited: Audited) -> Plot:
    colors, area, unsearched = theme.current(), audited.audit.area, audited.unsearched
    pixels = np.repeat(255 * audited.sky[..., None], 3, axis=2).astype(np.uint8)
    stripes = np.indices(unsearched.shape).sum(axis=0) // max(len(unsearched) // 100, 1) % 2 == 0
    # Use the dark theme's colours in both themes, because the sky is dark.
    blue, orange, pink, _, yellow, _ = theme.DARK.series
    pixels[unsearched & Unsearched.MARGIN > 0] = QColor(yellow).getRgb()[:3]
    pixels[unsearched & Unsearched.NO_DATA > 0] = QColor(blue).darker(250).getRgb()[:3]
    pixels[(unsearched & Unsearched.NO_DATA > 0) & stripes] = QColor(blue).getRgb()[:3]
    pixels[unsearched & Unsearched.SATURATED > 0] = QColor(orange).getRgb()[:3]
    plot = Plot("x", "y", title="The area that was not searched")
    plot.setAspectLocked()
    image = pg.ImageItem(pixels, levels=(0, 255))
    h, w = unsearched.shape
    image.setRect(QRectF(-0.5, -0.5, w * audited.step, h * audited.step))
    plot.addItem(image)
    plot.addItem(pg.ScatterPlotItem(pos=area.tried, size=6, brush=None, pen=pen(colors.good, 1)))
    plot.addItem(pg.ScatterPlotItem(pos=area.lost, size=14, symbol="x", brush=pink, pen=None))
    return plot


def _losses(audited: Audited) -> str:
    area = audited.audit.area
    shares = area.shares
    return (
        f"Striped: {shares['no_data']:.1%} has no data. Orange: {shares['saturated']:.1%} is "
        f"saturated. Yellow: {shares['margins']:.1%} lies too close to those. Rings: bright "
        f"planted sources. Crosses: the {len(area.lost)} of {len(area.tried)} that were lost, "
        f"which stand for another {shares['elsewhere']:.1%}."
    )
