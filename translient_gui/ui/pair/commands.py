"""The menu entries and keys of the pair tab."""

from functools import cached_property, partial
from typing import TYPE_CHECKING

from PyQt6.QtCore import QObject

from translient_gui.ui.actions import Command, tool_button
from translient_gui.ui.fit.command import fit_command, fit_size, open_fit
from translient_gui.ui.pair.overrides import OverridesDialog, overrides_title
from translient_gui.ui.pair.saving import Saver
from translient_gui.ui.views.why import why_command

if TYPE_CHECKING:
    from translient_gui.ui.pair.view import PairView
    from translient_gui.ui.solve import SolveDialog


class PairCommands(QObject):
    def __init__(self, view: "PairView") -> None:
        super().__init__(view)
        self._view, self._saver = view, Saver(view.host)
        add = partial(view.host.add_commands, view)
        self.actions = add([
            Command("swap", "Swap", view.session.swap, "Exchange the new frame and the reference",
                    "File", "Ctrl+R", "mdi6.swap-horizontal", toolbar=True),
            Command("overrides", "Overrides…", self._ask_overrides,
                    "Set the PSF, gain, saturation, registration or calibration frames yourself",
                    "File", "Ctrl+,", "mdi6.tune-variant", toolbar=True),
            Command("solve", "Solve and Calibrate…", lambda: self.solving.show(),
                    "Fit the stars to a catalogue, for sky positions and magnitudes", "File",
                    icon="mdi6.compass-outline", toolbar=True),
        ]) | add([
            Command("save_table", "Save Table…", self._save_table,
                    "Save every candidate, hidden ones too", "File", "Ctrl+E", "mdi6.table"),
            Command("save_maps", "Save Maps…", self._save_maps,
                    "Save D, S and Zσ as FITS, with the WCS", "File", icon="mdi6.layers-outline"),
        ]) | add([
            Command("next", "Next", partial(view.step, 1), "Select the next candidate",
                    "Candidate", "Down"),
            Command("previous", "Previous", partial(view.step, -1), "Select the previous candidate",
                    "Candidate", "Up"),
            view.list.search.command(),
            why_command("Candidate", view.toggle_why),
            fit_command(self._fit),
        ]) | add([
            Command("large_cutouts", "Large Cutouts", view.enlarge_cutouts,
                    "Put the table away, and give the cutouts the whole width", "View", "L",
                    "mdi6.arrow-expand-horizontal", checked=False),
        ])  # fmt: skip
        self.actions["fit"].setIconText("Fit…")
        self.actions["solve"].setIconText("Solve")
        self.why_button = view.card.add_action(self.actions["why"])
        self.fit_button = view.card.add_action(self.actions["fit"])
        view.strip.add_button(tool_button(self.actions["large_cutouts"], text=False))
        view.session.settings_changed.connect(self._follow)
        view.selected_changed.connect(self._follow)
        self._follow()

    def _follow(self) -> None:
        view = self._view
        self.actions["overrides"].setIconText(overrides_title(view.settings))
        for name in ("solve", "save_table", "save_maps"):
            self.actions[name].setEnabled(view.result is not None)
        self.actions["fit"].setEnabled(view.selected is not None)

    @cached_property
    def solving(self) -> "SolveDialog":
        from translient_gui.ui.solve import SolveDialog

        view = self._view
        dialog = SolveDialog(view.host, view, lambda: view.result, view.session.solve)
        view.result_changed.connect(dialog.follow)
        return dialog

    def _ask_overrides(self) -> None:
        session = self._view.session
        dialog = OverridesDialog(self._view.host, session.settings, self._view)
        dialog.accepted.connect(lambda: session.override(dialog.settings))
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def _save_table(self) -> None:
        if self._view.result:
            self._saver.save_table(self._view.result, self._view.table_to_save)

    def _save_maps(self) -> None:
        if self._view.result:
            self._saver.save_maps(self._view.result)

    def _fit(self) -> None:
        view, c = self._view, self._view.selected
        if view.result and view.panels and c:
            open_fit(view, view.result.cutout(c.x, c.y, fit_size(view.panels, c)), c)
