"""The commands on the frames and on the current row that open a dialog of their own."""

from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

from PyQt6.QtGui import QFontDatabase
from PyQt6.QtWidgets import QDialog, QPlainTextEdit, QWidget

from translient_gui.review.display import DEFAULT_DISPLAY, cutout_size
from translient_gui.review.searched.subjects import SequenceSubject
from translient_gui.review.workspace.on_show import present
from translient_gui.review.workspace.workspace import Workspace
from translient_gui.ui.actions import Command
from translient_gui.ui.host import Host
from translient_gui.ui.widgets import column, size_dialog
from translient_gui.ui.workspace.overrides import OverridesDialog

if TYPE_CHECKING:
    from translient_gui.ui.workspace.known_rate import KnownRateDialog
    from translient_gui.ui.workspace.solve import SolveDialog

LARGEST_FIT = 127
LONGEST_SHIFT = 90.0
"""Refuse to fit a shift longer than this, in pixels: both ends would not lie wholly inside the
fit's cutout."""


class FrameCommands:
    """Provides the commands that swap, override, solve, stack and fit the frames."""

    def __init__(self, host: Host, workspace: Workspace, owner: QWidget) -> None:
        self._host, self._workspace, self._owner = host, workspace, owner
        self._reader = host.worker()

    def commands(self) -> list[Command]:
        workspace, searching = self._workspace, self._workspace.searching
        of_frames = partial(Command, menu="Frames", enabled=lambda: workspace.searched)

        def simulate() -> None:
            searching.open(SequenceSubject(), replace(searching.defaults, target=None))

        return [
            of_frames("swap", "Swap", searching.swap, "Exchange the new frame and the reference",
                      keys="Ctrl+R", icon="mdi6.swap-horizontal", toolbar=True,
                      enabled=lambda: workspace.item and workspace.item.subject.swapped()
                      and len(workspace.listing.items) == 1),
            Command("overrides", "Overrides…", self._ask_overrides,
                    "Set the PSF, gain, saturation, registration or calibration frames yourself",
                    "Frames", "Ctrl+,", "mdi6.tune-variant", toolbar=True),
            of_frames("solve", "Solve and Calibrate…", lambda: self.solving.show(),
                      "Fit the stars to a catalogue, for sky positions and magnitudes",
                      icon="mdi6.compass-outline", toolbar=True),
            of_frames("header", "FITS Header…", self._show_header,
                      "Show the header of the frame on show",
                      keys="I"),
            of_frames("known_rate", "Stack at a Rate…", self._ask_rate,
                      "Find a faint target whose rate and direction you know", keys="Shift+S",
                      enabled=lambda: workspace.searched and workspace.complete
                      and workspace.shown.night),
            Command("simulated", "Simulated Night", simulate,
                    "Two asteroids, a variable and a supernova, to try things on",
                    "File/Open Sample"),
            Command("fit", "Fit…", self._fit,
                    "Fit the shift and both fluxes at once, in the frame on show and its reference",
                    "Row", "F", enabled=lambda: workspace.row),
        ]  # fmt: skip

    @cached_property
    def solving(self) -> "SolveDialog":
        from translient_gui.ui.workspace.solve import SolveDialog

        return SolveDialog(self._host, self._workspace, self._owner)

    @cached_property
    def known_rate(self) -> "KnownRateDialog":
        from translient_gui.ui.workspace.known_rate import KnownRateDialog

        dialog = KnownRateDialog(self._host, self._owner)
        dialog.track_chosen.connect(self._workspace.marking.add_row)
        return dialog

    def _ask_rate(self) -> None:
        curve = self._workspace.curve
        self.known_rate.ask(self._workspace.shown_night.series, curve[1] if curve else None)

    def _ask_overrides(self) -> None:
        searching = self._workspace.searching
        dialog = OverridesDialog(self._host, searching.settings, self._owner)
        dialog.accepted.connect(lambda: searching.change(dialog.settings))
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def _show_header(self) -> None:
        searched, epoch = self._workspace.shown, self._workspace.view.epoch

        def show(lines: list[str]) -> None:
            dialog, page = QDialog(self._owner), QPlainTextEdit("\n".join(lines), readOnly=True)
            page.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
            dialog.setWindowTitle(f"Header of {searched.infos[epoch].name}")
            dialog.setLayout(column(page))
            dialog.finished.connect(dialog.deleteLater)
            size_dialog(dialog, 760, 640)
            dialog.show()

        self._reader.submit(lambda task: searched.header(epoch), show, stage="Reading the header")

    def _fit(self) -> None:
        from translient_gui.ui.fit.dialog import FitDialog

        workspace = self._workspace
        workspace.set_view(playing=False, blinking=False, shows_reference=False, stacked=False)
        searched, epoch, cutouts = (
            workspace.shown,
            workspace.view.epoch,
            present(workspace.cutouts(DEFAULT_DISPLAY)),
        )
        if (match := cutouts.match) is None:
            self._host.notify("A fit needs a frame that has data there and is not the reference.")
        elif match.shift > LONGEST_SHIFT:
            self._host.notify(
                f"The source has moved {match.shift:.0f} px: fit frames that are nearer in time."
            )
        else:
            size = min(cutout_size(cutouts.panels, match, DEFAULT_DISPLAY) + 16, LARGEST_FIT)
            dialog = FitDialog(
                self._host, searched.fit_cutout(epoch, match.x, match.y, size), match, self._owner
            )
            partner = searched.partner(epoch)
            against = "the stack" if partner is None else searched.infos[partner].name
            dialog.setWindowTitle(
                f"{dialog.windowTitle()}: {searched.infos[epoch].name} against {against}"
            )
            dialog.show()
