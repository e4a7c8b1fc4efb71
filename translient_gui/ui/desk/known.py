"""Is it known? A catalogue of the user's, SkyBoT and VSX on request, and links to the place."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PyQt6.QtCore import QObject, QUrl
from PyQt6.QtGui import QDesktopServices, QGuiApplication
from PyQt6.QtWidgets import QInputDialog

from translient_gui.model.candidate import Candidate
from translient_gui.model.known import Catalogue, CatalogueMatch
from translient_gui.review.readout import sky_position
from translient_gui.services import catalogues
from translient_gui.services.waiting import Unreachable
from translient_gui.ui.actions import Command
from translient_gui.ui.pair.view import PairView
from translient_gui.ui.worker import JobProgress

if TYPE_CHECKING:
    from translient_gui.pipelines.pair_result import PairResult

CATALOGUE_FILES = (
    "Catalogues (*.csv *.tsv *.txt *.cat *.ldac *.ecsv *.vot *.xml *.fits *.fit *.gz);;"
    "All files (*)"
)


@dataclass(frozen=True)
class _LoadedCatalogue:
    catalogue: Catalogue
    radius: float | None = None
    frames: object = None
    """For a service's answer: the frames that it was asked about, and alone applies to."""


class KnownObjects(QObject):
    def __init__(self, pair: PairView) -> None:
        super().__init__(pair)
        self.pair, self.host = pair, pair.host
        self.matches: dict[int, CatalogueMatch] | None = None
        self._sources: dict[str, _LoadedCatalogue] = {}
        self._radius: float | None = None
        self._has_column = False
        self._fetcher = self.host.worker()
        self._matcher = self.host.worker(quiet=True)
        known = partial(Command, menu="Known")
        field = [
            known("catalogue", "Match a Catalogue…", self._choose_file, "From a table of yours"),
            known(
                "skybot",
                "Ask SkyBoT for Asteroids",
                partial(self._ask, "SkyBoT"),
                "Send the field's position and time to the IMCCE",
            ),
            known(
                "vsx",
                "Ask VSX for Variable Stars",
                partial(self._ask, "VSX"),
                "Send the field's position to VizieR",
            ),
            known("match_radius", "Match Radius…", self._choose_radius, "How near counts as known"),
            known("forget_known", "Forget Matches", self._forget, "Drop every catalogue"),
        ]
        place = [
            known(
                "copy_coordinates",
                "Copy Coordinates",
                self._copy,
                "Sky position, or pixels without a sky solution",
                keys="Ctrl+C",
            ),
            known(
                "simbad",
                "Open in SIMBAD",
                partial(self._browse, catalogues.simbad_link),
                "List the objects at this place in your browser",
            ),
            known(
                "aladin",
                "Open in Aladin",
                partial(self._browse, catalogues.aladin_link),
                "Show a survey's picture of this place in your browser",
            ),
        ]
        self.actions = self.host.add_commands(pair, field) | self.host.add_commands(pair, place)
        pair.result_changed.connect(self._follow_result)
        pair.selected_changed.connect(self._show_selected)
        self._show_selected()

    def _choose_file(self) -> None:
        if paths := self.host.ask_open("Match a catalogue", CATALOGUE_FILES):
            self._fetcher.submit(partial(_read, paths[0]), self._add, stage="Reading the catalogue")

    def _ask(self, service: str) -> None:
        if result := self.pair.result:
            job = partial(_ask_service, service, result)
            self._fetcher.submit(job, self._add, stage=f"Asking {service}")

    def _add(self, source: _LoadedCatalogue | str) -> None:
        if isinstance(source, str):
            self.host.notify(source)
            return
        if source.frames and self.pair.result and source.frames != _frames(self.pair.result):
            return
        self._sources[source.catalogue.source] = source
        if source.catalogue.notices:
            self.host.warn(" ".join(source.catalogue.notices))
        self._match(announce=source.catalogue)

    def _choose_radius(self) -> None:
        question = "Arcseconds (0 chooses it from the frames):"
        value, given = QInputDialog.getDouble(
            self.pair, "Match radius", question, self._radius or 0.0, 0, 3600, 1
        )
        if given:
            self._radius = value or None
            self._match()

    def _forget(self) -> None:
        self._sources = {}
        self._match()

    def _follow_result(self, result: "PairResult") -> None:
        frames = _frames(result)
        self._sources = {n: s for n, s in self._sources.items() if s.frames in (None, frames)}
        self.matches = None
        self._match()

    def _match(self, announce: Catalogue | None = None) -> None:
        result, sources, radius = self.pair.result, tuple(self._sources.values()), self._radius
        if result is None or not sources:
            self._matcher.cancel()
            self._show(None)
            return

        def done(outcome: tuple[list[dict[int, CatalogueMatch]], list[str]]) -> None:
            found, doubts = outcome
            by_distance = sorted(
                (item for matches in found for item in matches.items()),
                key=lambda item: -item[1].separation,
            )
            self._show(dict(by_distance))
            for source, matches in zip(sources, found, strict=True):
                if source.catalogue is announce:
                    listed = [row.id in matches for row in result.rows if row.listed]
                    count = len(set(announce.names))
                    self.host.notify(
                        f"{announce.source} has {count:,} object{'s' * (count != 1)}, and matches "
                        f"{sum(listed)} of the {len(listed)} listed."
                    )
            if doubts:
                self.host.warn(" ".join(doubts))

        def failed(sentence: str) -> None:
            if announce is None:
                self.host.notify(sentence)
            else:
                self.host.warn(sentence)
                self._sources.pop(announce.source, None)

        self._matcher.submit(partial(_match_all, result, sources, radius), done, failed=failed)

    def _show(self, matches: dict[int, CatalogueMatch] | None) -> None:
        before, self.matches = self.matches, matches
        if matches is not None and not self._has_column:
            self._has_column = True
            self.pair.add_column("Known", "The catalogued object at this place", self._name)
        if matches != before:
            self.pair.refresh_rows()
        self._show_selected()

    def _match_of(self, row: Candidate | None) -> CatalogueMatch | None:
        return self.matches.get(row.id) if row and self.matches else None

    def _name(self, row: Candidate) -> str:
        match = self._match_of(row)
        return match.name if match else ""

    def _show_selected(self) -> None:
        row = self.pair.selected
        match = self._match_of(row)
        words = f"Known: {match}" if match else ""
        if self.matches is not None and row and row.id and not match:
            words = f"No match in {' or '.join(self._sources)}"
        self.pair.card.set_extra("known", words)
        for name, action in self.actions.items():
            about_a_place = name in ("copy_coordinates", "simbad", "aladin")
            action.setEnabled((row if about_a_place else self.pair.result) is not None)

    def _copy(self) -> None:
        lines = [
            sky_position(row.ra, row.dec).replace("−", "-") or f"{row.x:.2f} {row.y:.2f}"
            for row in self.pair.selection()
        ]
        if lines and (clipboard := QGuiApplication.clipboard()):
            clipboard.setText("\n".join(lines))
            self.host.notify(f"Copied {lines[0] if len(lines) == 1 else f'{len(lines)} places'}.")

    def _browse(self, link: Callable[[float, float], str]) -> None:
        row = self.pair.selected
        if row is None or not math.isfinite(row.ra + row.dec):
            self.host.notify("These frames have no sky solution (WCS), so the place is unknown.")
        elif not QDesktopServices.openUrl(QUrl(address := link(row.ra, row.dec))):
            self.host.warn(f"No browser could be started for {address}")


def _frames(result: "PairResult") -> tuple[object, ...]:
    return tuple((info.path, info.name) for info in (result.new_info, result.ref_info))


def _read(path: Path, task: JobProgress) -> _LoadedCatalogue:
    from translient_gui.formats.catalogue import read_catalogue

    return _LoadedCatalogue(read_catalogue(path))


def _ask_service(service: str, result: "PairResult", task: JobProgress) -> _LoadedCatalogue | str:
    """The service's objects in the field, or a notice."""
    from translient_gui.pipelines import names

    try:
        ask = names.from_vsx if service == "VSX" else names.from_skybot
        return _LoadedCatalogue(ask(result, progress=task), None, _frames(result))
    except Unreachable as notice:
        return str(notice)


def _match_all(
    result: "PairResult",
    sources: tuple[_LoadedCatalogue, ...],
    radius: float | None,
    task: JobProgress,
) -> tuple[list[dict[int, CatalogueMatch]], list[str]]:
    """Each source's matches, and what the field showed of the user's own catalogues."""
    from translient_gui.pipelines.names import matches_of as match_result
    from translient_gui.sky.coverage import fitted_to_field

    found, doubts = [], list[str]()
    for source in sources:
        catalogue = source.catalogue if source.frames else fitted_to_field(result, source.catalogue)
        found.append(match_result(result, catalogue, radius or source.radius))
        doubts += catalogue.notices[len(source.catalogue.notices) :]
    return found, doubts
