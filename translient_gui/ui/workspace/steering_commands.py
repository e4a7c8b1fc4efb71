"""The commands with which an observer points at a target, a track or a survey."""

from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

from PyQt6.QtWidgets import QWidget

from translient_gui.review.workspace.workspace import Workspace
from translient_gui.ui.actions import Command
from translient_gui.ui.host import Host

if TYPE_CHECKING:
    from translient_gui.ui.workspace.rotation_dialog import RotationDialog
    from translient_gui.ui.workspace.target_dialog import TargetDialog


class SteeringCommands:
    """Provides the commands for targets, hand-made tracks, predictions, rotation and surveys."""

    def __init__(self, host: Host, workspace: Workspace, owner: QWidget) -> None:
        self._host, self._workspace, self._owner = host, workspace, owner

    def commands(self) -> list[Command]:
        workspace, steering = self._workspace, self._workspace.steering
        of_night = partial(Command, menu="Row", enabled=self._has_night)
        return [
            Command("target", "Target…", lambda: self.target.ask(),
                    "Measure your target, by its coordinates, its name or the header", "Row",
                    "Ctrl+G", "mdi6.crosshairs-gps", toolbar=True,
                    enabled=lambda: workspace.searched and workspace.complete),
            Command("pin", "This Is My Target", steering.pin,
                    "Keep the selected row at the top of the list, and in the reports", "Row",
                    enabled=lambda: workspace.row and len(workspace.listing.items) == 1,
                    is_on=lambda: workspace.row
                    and workspace.row.id in workspace.shown_review.target_ids),
            of_night("track", "Track by Hand", steering.begin_track,
                     "Click a mover that the search missed in two frames or more",
                     keys="Shift+T", icon="mdi6.vector-line", toolbar=True),
            of_night("predict", "Predict Positions…", self._predict,
                     "Where each mover will be at another time",
                     enabled=lambda: self._has_night() and workspace.shown_night.series.timed),
            Command("rotation", "Rotation Curve and ALCDEF…", self._show_rotation,
                    "Fold an asteroid's light curves of several nights, and save them", "Row",
                    export=True),
            of_night("survey", "Compare with a Survey", self._ask_survey,
                     "Send the field's position to CDS, and add what differs from a sky survey",
                     menu="Frames"),
        ]  # fmt: skip

    @cached_property
    def target(self) -> "TargetDialog":
        from translient_gui.ui.workspace.target_dialog import TargetDialog

        return TargetDialog(self._host, self._workspace, self._owner)

    @cached_property
    def rotation(self) -> "RotationDialog":
        from translient_gui.ui.workspace.rotation_dialog import RotationDialog

        return RotationDialog(self._host, self._workspace, self._owner)

    def _has_night(self) -> object:
        return self._workspace.searched and self._workspace.complete and self._workspace.shown.night

    def _predict(self) -> None:
        from translient_gui.ui.workspace.prediction_dialog import PredictionDialog

        PredictionDialog(self._workspace, self._owner).open()

    def _show_rotation(self) -> None:
        self.rotation.show()
        if not self.rotation.sessions:
            self.rotation.add_current()

    def _ask_survey(self) -> None:
        searching = self._workspace.searching
        searching.change(replace(searching.used, survey="auto", survey_offline=False), sticky=False)
