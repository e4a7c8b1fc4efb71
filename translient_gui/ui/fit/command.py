"""The Fit command of pairs and sequences. The dialog is loaded when it is first asked for."""

from collections.abc import Callable

from translient_gui.model.candidate import Candidate
from translient_gui.model.cutout import IdealCutout
from translient_gui.review.display import DEFAULT_DISPLAY, cutout_size
from translient_gui.review.panels import Panels
from translient_gui.ui.actions import Command
from translient_gui.ui.tab import Tab

LARGEST_FIT = 127
LONGEST_SHIFT = 90.0
"""Pixels; the ends of a longer one would not both lie whole in the fit's cutout."""


def fit_command(run: Callable[[], object]) -> Command:
    tip = "Fit the shift and both fluxes at once, in the frame on show and its reference"
    return Command("fit", "Fit…", run, tip, "Candidate", "F", "mdi6.chart-bell-curve")


def fit_size(panels: Panels, candidate: Candidate) -> int:
    return min(cutout_size(panels, candidate, DEFAULT_DISPLAY) + 16, LARGEST_FIT)


def open_fit(tab: Tab, cutout: IdealCutout, candidate: Candidate, frames: str = "") -> None:
    from translient_gui.ui.fit.dialog import FitDialog

    dialog = FitDialog(tab.host, cutout, candidate, tab)
    if frames:
        dialog.setWindowTitle(f"{dialog.windowTitle()}: {frames}")
    dialog.show()
