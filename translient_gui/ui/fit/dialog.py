"""The joint fit of one candidate, real or simulated."""

from functools import partial
from typing import cast

from PyQt6.QtCore import QSize, Qt
from PyQt6.QtWidgets import QCheckBox, QComboBox, QDialog, QProgressBar, QPushButton, QWidget

from translient_gui.model.arrays import Array
from translient_gui.model.candidate import Candidate
from translient_gui.model.cutout import IdealCutout
from translient_gui.review import fit_report
from translient_gui.review.fit_report import FitReport, Sampled
from translient_gui.stats.joint.forms import FORMS, Form
from translient_gui.stats.joint.posterior import STEPS
from translient_gui.ui import theme
from translient_gui.ui.figures import ask_and_save
from translient_gui.ui.fit.corner import CornerPlot
from translient_gui.ui.fit.results import FitCutouts, Numbers
from translient_gui.ui.host import Host
from translient_gui.ui.widgets import button, column, label, panel, row

_TITLES: dict[Form, str] = {"cartesian": "Cartesian", "polar": "Polar", "linearised": "Linearised"}
_MOST_STEPS = 16 * STEPS


class FitDialog(QDialog):
    """Shows the best fit at once, and the posterior when the worker has sampled it."""

    def __init__(
        self,
        host: Host,
        cutout: IdealCutout,
        candidate: Candidate,
        parent: QWidget | None = None,
        *,
        truth: Array | None = None,
    ) -> None:
        """Open the dialog and start the fit.

        With a ``truth`` (x, y, Δx, Δy, αr, αn), the options start as in the paper: the centre is
        fixed, and only the difference is fitted.
        """
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        place = f"x {candidate.x:.1f}, y {candidate.y:.1f}"
        self.setWindowTitle(f"Joint fit at {place}" if truth is None else "Joint fit, simulated")
        self.report: FitReport | None = None
        self.sampled: Sampled | None = None
        self._host, self._cutout, self._candidate, self._truth = host, cutout, candidate, truth
        self._worker = host.worker(quiet=True)
        self._worker.progressed.connect(self._show_progress)
        self._make_controls()
        self._lay_out()
        self._fit()

    @property
    def form(self) -> Form:
        return cast(Form, self.forms.currentData())

    def done(self, result: int) -> None:
        self._worker.close()
        super().done(result)

    def _make_controls(self) -> None:
        self.forms = QComboBox()
        self.forms.setToolTip("The paper's three sets of parameters")
        for form, parameters in FORMS.items():
            self.forms.addItem(
                f"{_TITLES[form]}:  {',  '.join(p.symbol for p in parameters)}", form
            )
        self.forms.currentIndexChanged.connect(lambda: self._sample())
        self.fix_centre = QCheckBox("Fix the centre")
        self.fix_centre.setToolTip("Hold the midpoint at the candidate's place, or at the truth")
        self.fix_centre.setChecked(self._truth is not None)
        self.use_images = QCheckBox("Use the images")
        self.use_images.setToolTip(
            "Also measure the flux in New and Reference.\n"
            "The difference alone cannot tell a small shift from the flux that made it"
        )
        self.use_images.setChecked(self._truth is None)
        for box in (self.fix_centre, self.use_images):
            box.toggled.connect(self._fit)

        self.numbers = Numbers("Best fit ± 1σ, and the posterior's median with its central 68%")
        self.models = Numbers(
            "Each model's χ² and Bayesian information criterion, above the best.\n"
            "They weigh pixel noise alone; the verdict also allows for what the field stars do"
        )
        self.cutouts, self.corner = FitCutouts(), CornerPlot()
        self.origin, self.status = label(role="muted", wrap=True), label(wrap=True)
        self.notice, self.caveat = label(role="warning", wrap=True), label(role="muted", wrap=True)
        self.linearise = button(
            "Linearise", "Fit only what a small shift determines", self._linearise
        )
        self.linearise.hide()
        self.bar = QProgressBar()
        self.bar.setTextVisible(False)
        self.bar.setFixedWidth(110)
        self.run = button("Cancel", "Start, lengthen or stop the emcee run", self._run_or_cancel)

    def _lay_out(self) -> None:
        notice = row(self.notice, self.linearise)
        notice.setStretch(0, 1)
        left = column(
            panel(column(self.numbers, self.origin, notice)),
            panel(column(self.cutouts)),
            panel(column(self.models, self.caveat)),
        )
        status = row(self.status, self.bar, self.run)
        status.setStretch(0, 1)
        self._figure = QWidget()
        body = row(left, panel(column(self.corner, status)))
        body.setStretch(0, 4)
        body.setStretch(1, 5)
        self._figure.setLayout(body)
        save = button("Save Figure…", "Save these results as PNG or SVG", self._save)
        close = button("Close", "Close this window (Esc)", self.close)
        top = row(self.forms, self.fix_centre, self.use_images, None, save, close, spacing=12)
        layout = column(top, self._figure, spacing=8)
        layout.setContentsMargins(10, 10, 10, 10)
        self.setLayout(layout)
        for each in self.findChildren(QPushButton):
            each.setAutoDefault(False)
        scale, room = theme.current().scale, self.screen().availableGeometry().size()
        if parent := self.parentWidget():
            room = room.expandedTo(parent.window().size())
        self.resize((QSize(1220, 720) * scale).boundedTo(room - QSize(40, 60)))

    def _fit(self) -> None:
        options = {
            "fix_centre": self.fix_centre.isChecked(),
            "use_images": self.use_images.isChecked(),
        }
        job = partial(fit_report.report_fit, self._cutout, self._candidate, **options)
        self.report = self.sampled = None
        self._set_running("Fitting…")
        self._worker.submit(job, self._show_report, failed=self._stopped, stage="Fitting")

    def _show_report(self, report: FitReport) -> None:
        self.report = report
        self.origin.setText(report.origin)
        self.caveat.setText(
            fit_report.caveat(report, self._candidate) if self._truth is None else ""
        )
        self.caveat.setVisible(bool(self.caveat.text()))
        self.cutouts.show_report(report)
        self.models.set_rows(report.model_rows(), 1 + report.models.index(report.preferred))
        self._sample()

    def _sample(self, steps: int = STEPS) -> None:
        if self.report is None:
            return self._fit()
        self.sampled = None
        text, mendable = self.report.notice(self.form)
        self.notice.setText(text)
        self.notice.setVisible(bool(text))
        self.linearise.setVisible(mendable)
        self.numbers.set_rows(self.report.rows(self.form, None, self._truth))
        self._set_running("Sampling the posterior with emcee…")
        job = partial(fit_report.sample, self.report.fit, self.form, self._truth, steps)
        self._worker.submit(job, self._show_posterior, failed=self._stopped, stage="Sampling")
        return None

    def _show_posterior(self, sampled: Sampled) -> None:
        assert self.report is not None
        self.sampled, posterior = sampled, sampled.posterior
        self.numbers.set_rows(self.report.rows(self.form, posterior, self._truth))
        self.corner.show_posterior(posterior, sampled.corner, sampled.truth)
        self._set_idle(fit_report.describe_chain(posterior), "Sample Longer")
        self.run.setEnabled(len(posterior.chain) < _MOST_STEPS)

    def _run_or_cancel(self) -> None:
        if self._worker.busy:
            self._worker.cancel()
            self._stopped("Cancelled.")
        else:
            self._sample(4 * len(self.sampled.posterior.chain) if self.sampled else STEPS)

    def _stopped(self, sentence: str) -> None:
        self.corner.show_hint("The posterior appears here once it has been sampled.")
        self._set_idle(sentence, "Sample Posterior")

    def _set_running(self, hint: str) -> None:
        self.corner.show_hint(hint)
        self.run.setText("Cancel")
        self.run.setEnabled(True)
        self.bar.show()

    def _set_idle(self, status: str, offer: str) -> None:
        self.status.setText(status)
        self.run.setText(offer)
        self.bar.hide()

    def _show_progress(self, stage: str, fraction: float) -> None:
        self.status.setText(f"{stage}…")
        self.bar.setValue(round(100 * fraction))

    def _linearise(self) -> None:
        self.forms.setCurrentIndex(self.forms.findData("linearised"))

    def _save(self) -> None:
        ask_and_save(self._host, self._figure, "fit")
