"""Asks where the observer's target is: by coordinates, by the header, or by its name."""

from PyQt6.QtWidgets import QDialog, QFormLayout, QLineEdit, QWidget

from translient_gui.formats.tables.angles import sky_place
from translient_gui.model.errors import InputError
from translient_gui.model.progress import Progress
from translient_gui.review.readout import sky_position
from translient_gui.review.workspace.workspace import Workspace
from translient_gui.services.sesame import resolve
from translient_gui.services.waiting import Unreachable
from translient_gui.ui.host import Host
from translient_gui.ui.widgets import button, column, label, row


class TargetDialog(QDialog):
    """Asks for a target's name and position, and measures that position."""

    def __init__(self, host: Host, workspace: Workspace, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Go to Target")
        self._workspace, self._worker = workspace, host.worker()
        self.name = QLineEdit(placeholderText="Such as RR Lyr; reports use it")
        self.place = QLineEdit(placeholderText="19:25:27.9 +42:47:04, or 291.366, 42.784")
        self.look_up = button(
            "Look Up", "Send the name to CDS's Sesame, and take its position", self._look_up
        )
        self.look_up.setAutoDefault(False)
        self.go = button("Go", "Measure this place, and pin it at the top of the list", self._go)
        self.problem = label(role="warning", wrap=True)
        form = QFormLayout()
        form.addRow("Name", row(self.name, self.look_up))
        form.addRow("RA and Dec", self.place)
        self.setLayout(
            column(form, self.problem, None, row(None, button("Cancel", "", self.reject), self.go))
        )
        self.layout().setContentsMargins(16, 14, 16, 14)
        self.setMinimumWidth(480)
        self.go.setDefault(True)
        self._header = "", ""
        self.name.textEdited.connect(self._forget_header_place)
        self.finished.connect(self._worker.cancel)

    def ask(self) -> None:
        """Open the dialog, filled in with the target that the header names."""
        info = self._workspace.shown.own_info
        place = sky_position(*info.setup.pointing) if info.setup.pointing else ""
        self._header = info.target, place
        self.name.setText(info.target)
        self.place.setText(place)
        self.problem.clear()
        self.open()
        self.name.setFocus()
        self.name.selectAll()

    def _forget_header_place(self) -> None:
        """Clear the header's position when the name is edited, so that no star is misnamed."""
        if self._header[0] and self.place.text() == self._header[1]:
            self.place.clear()

    def _look_up(self) -> None:
        name = self.name.text().strip()

        def job(progress: Progress) -> tuple[float, float]:
            try:
                return resolve(name, progress)
            except Unreachable as error:
                raise InputError(str(error)) from error

        def done(place: tuple[float, float]) -> None:
            self.place.setText("{:.6f} {:+.6f}".format(*place))
            self.problem.clear()

        if name:
            self._worker.submit(job, done, failed=self.problem.setText, stage="Asking Sesame")
        else:
            self.problem.setText("Type the name to look up.")

    def _go(self) -> None:
        try:
            if not self.place.text().strip():
                raise InputError("Type the position, or choose Look Up to fetch it.")
            self._workspace.steering.go_to_target(
                sky_place(self.place.text()), self.name.text().strip()
            )
        except InputError as error:
            self.problem.setText(str(error))
        else:
            self.accept()
