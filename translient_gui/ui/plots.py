"""pyqtgraph plots that follow the theme."""

import pyqtgraph as pg
from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPen
from PyQt6.QtWidgets import QApplication

from translient_gui.ui import theme

Z_SIGMA = "Z<sub>σ</sub>"

pg.setConfigOptions(antialias=True, imageAxisOrder="row-major")


def pen(color: str | QColor, width: float = 2, dashed: bool = False) -> QPen:
    """Return a solid or dashed pen whose width is in logical pixels."""
    style = Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine
    # pyqtgraph's pens are in device pixels, and so look thin on a high-density screen.
    return pg.mkPen(color, width=width * QApplication.instance().devicePixelRatio(), style=style)


def style_plot(plot: pg.PlotItem) -> None:
    """Apply the current theme to a plot's axes, title and legend."""
    colors, font = theme.current(), QApplication.font()
    size = f"{font.pointSizeF():.1f}pt"
    plot.setMenuEnabled(False)
    for side in ("left", "bottom", "right", "top"):
        axis = plot.getAxis(side)
        # With prefixes merely switched off, a labelled axis still shows 0.9 as 900.
        axis.setSIPrefixEnableRanges(())
        axis.enableAutoSIPrefix(False)
        axis.setPen(colors.border)
        axis.setTextPen(colors.muted)
        axis.setTickFont(font)
        axis.setStyle(maxTickLevel=1)
        if axis.labelText:
            axis.setLabel(axis.labelText, **{"color": colors.muted, "font-size": size})
    if plot.titleLabel.text:
        plot.setTitle(plot.titleLabel.text, color=colors.text, size=size)
    if plot.legend is not None:
        backing = QColor(colors.panel)
        backing.setAlpha(200)
        plot.legend.setBrush(backing)
        plot.legend.setLabelTextColor(colors.text)
        plot.legend.setLabelTextSize(size)
        for _, entry in plot.legend.items:
            entry.setText(entry.text)


class Plot(pg.PlotWidget):
    """A plot with labelled axes, which shows ``hint`` for as long as it holds no data."""

    def __init__(
        self, x_label: str, y_label: str, *, title: str = "", legend: bool = False, hint: str = ""
    ) -> None:
        super().__init__(enableMenu=False)
        self.hint = hint
        self.plotItem.setLabels(bottom=x_label, left=y_label)
        self.plotItem.layout.setContentsMargins(2, 6, 10, 4)
        if title:
            self.plotItem.setTitle(title)
        if legend:
            self.plotItem.addLegend(offset=(-8, 8), verSpacing=-4)
        theme.watch(self._follow_theme)

    def _follow_theme(self) -> None:
        self.setBackground(theme.current().panel)
        style_plot(self.plotItem)

    def drawForeground(self, painter: QPainter, rect: QRectF) -> None:
        if self.hint and self.plotItem and not self.plotItem.listDataItems():
            colors, area = theme.current(), self.sceneRect()
            if self.plotItem.titleLabel.text:  # Keep the title and axes visible.
                area = self.plotItem.vb.sceneBoundingRect()
            painter.fillRect(area, QColor(colors.panel))
            painter.setPen(QColor(colors.muted))
            flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
            painter.drawText(area.adjusted(16, 0, -16, 0), flags, self.hint)
