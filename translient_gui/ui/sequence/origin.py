"""Where the sequence on show came from: its folder's contents, and its calibration."""

from typing import TYPE_CHECKING

from PyQt6.QtCore import QObject

from translient_gui.model.notice import has_code
from translient_gui.pipelines.folder.targets import Target
from translient_gui.review.folder import Contents
from translient_gui.ui.actions import Command
from translient_gui.ui.folder.bar import CalibrationBar

if TYPE_CHECKING:
    from translient_gui.ui.sequence.view import SequenceView


class Origin(QObject):
    def __init__(self, view: "SequenceView") -> None:
        super().__init__(view)
        self._view, self._session = view, view.session
        self.contents: Contents | None = None
        """Of what was last opened."""
        self.bar = CalibrationBar(view.host)
        self.action = view.host.add_commands(view, [
            Command("choose_frames", "Choose Frames…", self._choose,
                    "Pick another of the folder's targets, or untick frames", "File"),
        ])["choose_frames"]  # fmt: skip
        self.action.setEnabled(False)
        self.bar.switched.connect(view.choices.run_again)
        self.bar.choice_wanted.connect(self._choose)
        self._session.changed.connect(self._follow)
        self._session.finished.connect(self._follow)

    @property
    def _shown(self) -> Contents | None:
        contents = self.contents
        return contents if contents and contents.paths == self._session.paths else None

    def _follow(self, same_frames: bool = False) -> None:
        if same_frames:
            return
        result, contents, about = self._session.result, self._shown, ""
        assert result is not None
        shots = tuple(shot for shot in result.series.shots if shot.info)
        target = Target(self._session.settings.target or result.series.earliest.info.target, shots)
        if contents and (self._session.chosen or not contents.is_plain):
            about = f"{target.name or contents.title}: {target.summary}."
        self.action.setEnabled(bool(contents and contents.targets))
        applied = [s for s in result.series.calibration if not has_code(s, "calibration_unused")]
        found = contents.calibration if contents else None
        self.bar.follow(target.infos, self._session.settings, applied, result.notices, found, about)

    def _choose(self) -> None:
        if self._shown and (result := self._session.result):
            self._view.player.stop()
            sources = frozenset(str(shot.source) for shot in result.series.shots)
            self._view.choice_wanted.emit(self._shown, self._session.settings, sources)
