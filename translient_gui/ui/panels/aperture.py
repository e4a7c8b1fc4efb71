"""The curve of growth, and the choice of estimator, aperture and annulus."""

import math

import pyqtgraph as pg
from PyQt6.QtCore import QSignalBlocker, Qt
from PyQt6.QtWidgets import QComboBox, QDoubleSpinBox

from translient_gui.measure.aperture import annulus_radii
from translient_gui.model.errors import InputError
from translient_gui.model.photometry import AUTOMATIC, MOST_RADIUS, Photometry
from translient_gui.review.sequence import light
from translient_gui.review.workspace.workspace import Workspace
from translient_gui.ui import theme
from translient_gui.ui.actions import keep_arrow_keys
from translient_gui.ui.host import Host
from translient_gui.ui.panels.base import Panel
from translient_gui.ui.plots import pen
from translient_gui.ui.views.frame_plot import KEY_HEIGHT, FramePlot
from translient_gui.ui.widgets import WrappedLabel, column, label, row, small_button

ESTIMATORS = {
    "auto": "Automatic",
    "aperture": "Aperture",
    "psf": "PSF fit",
    "difference": "Difference",
}


class AperturePanel(Panel):
    """Shows the curve of growth, and lets the user choose how the photometry is done."""

    def __init__(self, host: Host, workspace: Workspace) -> None:
        super().__init__(host, workspace)
        self.plots = FramePlot("Radius (pixels)", "Fraction of maximum", headroom=KEY_HEIGHT)
        self.plots.setToolTip(
            "In the frame on show. The line is the aperture, and the band the sky annulus."
        )
        self.estimator = QComboBox(toolTip="How every light curve is measured")
        self.estimator.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        for name, title in ESTIMATORS.items():
            self.estimator.addItem(title, name)
        self.radius, self.inner, self.outer = self._boxes = [
            QDoubleSpinBox(
                decimals=1, maximum=MOST_RADIUS, singleStep=0.5, keyboardTracking=False, toolTip=tip
            )
            for tip in ("The aperture's radius", "The annulus's inner radius", "Its outer radius")
        ]
        self.radius.setSpecialValueText("auto")
        for box in self._boxes:
            box.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
            box.valueChanged.connect(lambda _, box=box: self._apply(box))
        keep_arrow_keys(*self._boxes)
        self.estimator.activated.connect(lambda: self._apply(self.estimator))
        reset = small_button(
            "Auto",
            "Go back to the automatic choice",
            lambda: workspace.steering.use_photometry(AUTOMATIC),
        )
        self.note = WrappedLabel(role="muted")
        radii = row(
            label("Radius"), self.radius, label("Sky"), self.inner, self.outer, None, spacing=3
        )
        self.setLayout(
            column(self.plots, self.note, row(self.estimator, reset, None), radii, spacing=2)
        )
        self.layout().setStretch(0, 1)

    def depends_on(self) -> object:
        return self.workspace.curve, self.workspace.view.epoch

    def redraw(self) -> None:
        self.plots.reset()
        self.setEnabled(self.workspace.curve is not None)
        if (curve := self.workspace.curve) is None:
            return
        (result, target), colors = curve, theme.current()
        chosen = result.stars.photometry
        annulus = annulus_radii(result.series, chosen).tolist()
        self.estimator.setCurrentIndex(
            self.estimator.findData("aperture" if chosen.radius else chosen.estimator)
        )
        for box, value in zip(self._boxes, (chosen.radius or 0, *annulus), strict=True):
            with QSignalBlocker(box):
                box.setValue(value)
        automatic = "Automatic choice. " * (chosen.estimator == "auto" and not chosen.radius)
        self.note.setText(automatic + light.method_sentence(result, target))
        radii, counts, snr = light.curve_of_growth(result, target, self.workspace.view.epoch)
        self.plots.hint = "This frame shows no light there."
        if counts.max() > 0:
            self.plots.add_points(
                radii,
                counts / counts.max(),
                colors.series[3],
                "o",
                name="counts",
                joined=True,
                of_frames=False,
            )
            self.plots.add_points(
                radii,
                snr / snr.max(),
                colors.series[2],
                "s",
                name=f"S/N, at most {snr.max():.0f}",
                joined=True,
                of_frames=False,
            )
            self.plots.add_extra(
                pg.LinearRegionItem(
                    annulus, movable=False, brush=(128, 128, 128, 50), pen=pen(colors.muted, 1)
                )
            )
            if math.isfinite(target.aperture):
                self.plots.add_extra(
                    pg.InfiniteLine(target.aperture, pen=pen(colors.text, 1, dashed=True))
                )

    def _apply(self, changed: object) -> None:
        estimator, radius = self.estimator.currentData(), self.radius.value() or None
        annulus = self.workspace.shown.edits.photometry.annulus
        if changed is self.radius:
            estimator = "aperture"
        elif changed is not self.estimator:
            annulus = self.inner.value(), self.outer.value()
        try:
            chosen = Photometry(
                estimator=estimator,
                radius=radius if estimator == "aperture" else None,
                annulus=annulus,
            )
        except InputError as error:
            self.note.setText(str(error))
        else:
            self.workspace.steering.use_photometry(chosen)
