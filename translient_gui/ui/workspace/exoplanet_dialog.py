"""Previews an AAVSO Exoplanet report, and writes it."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import compress
from pathlib import Path

from PyQt6.QtWidgets import QWidget

from translient_gui.formats.reports import aavso, aavso_exoplanet
from translient_gui.formats.reports.aavso_exoplanet import ExoplanetReport
from translient_gui.model.reports import AavsoHeader, Objection
from translient_gui.review.saved.review import Change
from translient_gui.ui.host import Host
from translient_gui.ui.workspace.preview import ReportPreview
from translient_gui.ui.workspace.submissions import Origin, ReportDialog


class ExoplanetDialog(ReportDialog):
    """The form of an AAVSO Exoplanet report on one transit."""

    def __init__(
        self, host: Host, parent: QWidget, origin: Origin, report: ExoplanetReport, number: int
    ) -> None:
        self._report, self._number = report, number
        preview = ReportPreview((report.time_scale, "Flux", "±"), False)
        points = [[f"{value:.5f}" for value in point[:3]] for point in report.points]
        preview.add_group([f"Object {number}"], points, [True] * len(points))
        summary = f"{report.results} The fluxes are as measured, with the trends beside them."
        super().__init__(host, parent, origin, "AAVSO Exoplanet report", summary, preview)
        self.add_text("star", "Star", "Such as HAT-P-32", report.star)
        self.add_text(
            "planet", "Planet", "Such as HAT-P-32 b", f"{report.star} b" * bool(report.star)
        )
        self.add_filter("The AAVSO's code for the filter", report.band)
        exposure = f"{report.exposure:g}" if math.isfinite(report.exposure) else ""
        self.add_text("exposure", "Exposure (s)", "Of one frame", exposure)
        self.add_text("observer", "Observer code", "As the AAVSO assigned it")
        self.add_choice("camera", "Camera", "The kind of camera", aavso.CAMERAS)

    def objections(self) -> list[Objection]:
        return []

    def changes(self) -> Iterator[Change]:
        yield from self.origin.choices.naming({self._number: self.text("star")})

    def write(self) -> Path | None:
        report = replace(
            self._report,
            star=self.text("star"),
            planet=self.text("planet"),
            band=self.text("band"),
            exposure=self.number("exposure"),
            points=list(compress(self._report.points, self.preview.kept(0))),
        )
        header = AavsoHeader(observer=self.text("observer"), camera=self.text("camera"))
        aavso_exoplanet.exoplanet_text(report, header)
        if path := self.ask_path("exoplanet", aavso_exoplanet.SUFFIXES):
            aavso_exoplanet.write_exoplanet(report, header, path)
        return path
