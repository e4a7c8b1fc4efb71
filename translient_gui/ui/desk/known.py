"""Is it known? The menu that a pair and a sequence share: catalogues, orbits, services, links."""

import math
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PyQt6.QtCore import QObject, QUrl
from PyQt6.QtGui import QAction, QDesktopServices, QGuiApplication
from PyQt6.QtWidgets import QInputDialog

from translient_gui.model.errors import InputError
from translient_gui.model.known import CatalogueMatch
from translient_gui.review import observer
from translient_gui.review.readout import sky_position
from translient_gui.services import catalogues
from translient_gui.services.waiting import Unreachable
from translient_gui.ui.actions import Command
from translient_gui.ui.desk.asteroids import AsteroidPanel
from translient_gui.ui.views.card import Card
from translient_gui.ui.worker import JobProgress

if TYPE_CHECKING:
    from translient_gui.pipelines.names import Result
    from translient_gui.review.expected import Expected
    from translient_gui.review.naming import Consulted, Named

CATALOGUE_FILES = (
    "Catalogues (*.csv *.tsv *.txt *.cat *.ldac *.ecsv *.vot *.xml *.fits *.fit *.gz);;"
    "All files (*)"
)
ORBIT_FILES = "MPCORB files (*.dat *.DAT *.txt *.gz);;All files (*)"
COLUMN = "Known", "The catalogued object at this place"
PANEL = "Asteroids", "The known asteroids that should be in the field"
_ORBITS = "orbits"
_OF_A_PLACE = ("copy_coordinates", "simbad", "aladin")


class KnownMenu(QObject):
    """A tab's own subclass calls `follow_result` and `show_selected`, and fills in the rest."""

    def __init__(self, tab: Any, card: Card, panel: AsteroidPanel) -> None:
        super().__init__(tab)
        self.tab, self.host, self.panel, self._card = tab, tab.host, panel, card
        self.matches: dict[int, CatalogueMatch] | None = None
        self._sources: dict[str, Consulted] = {}
        self._radius: float | None = None
        self._has_column = False
        self._told: list[str] = []
        self._unannounced: set[str] = set()
        self._fetcher, self._matcher = self.host.worker(), self.host.worker()
        self.actions: dict[str, QAction] = {}
        for commands in self._commands():
            self.actions |= self.host.add_commands(tab, commands)
        panel.chosen.connect(self._go_to)
        self.show_selected()

    @property
    def result(self) -> "Result | None":
        """Nothing while it is incomplete."""
        return self.tab.result

    def _add_column(self) -> None:
        raise NotImplementedError

    def _show_panel(self, visible: bool, raised: bool) -> None:
        raise NotImplementedError

    def _go_to(self, body: "Expected") -> None:
        raise NotImplementedError

    def _place_of(self, row: Any) -> tuple[float, float, float, float]:
        """Right ascension, declination, x and y."""
        raise NotImplementedError

    def _commands(self) -> list[list[Command]]:
        known = partial(Command, menu="Known")
        return [[
            known("catalogue", "Match a Catalogue…", self._choose_file, "From a table of yours"),
            known("skybot", "Ask SkyBoT for Asteroids", partial(self._ask, "SkyBoT"),
                  "Send the field's position and time, and an observatory code, to the IMCCE"),
            known("vsx", "Ask VSX for Variable Stars", partial(self._ask, "VSX"),
                  "Send the field's position to VizieR"),
            known("match_radius", "Match Radius…", self._choose_radius, "How near counts as known"),
            known("forget_known", "Forget Matches", self._forget, "Drop every catalogue"),
        ], [
            known("orbits", "Name Asteroids", self._use_last_orbits,
                  "Offline, from the file of orbits that you used last"),
            known("choose_orbits", "Name Asteroids from a File…", self._choose_orbits,
                  "Offline, from an MPCORB file"),
            known("download_orbits", "Download Orbits", self._download,
                  "Fetch today's MPCORB from the Minor Planet Center, and name asteroids from it"),
            known("site", "Observatory Code…", self._choose_site, "Where the frames were taken"),
            known("mark_asteroids", "Mark Asteroids", self.panel.set_marked,
                  "Ring each known asteroid where it should be", checked=True),
        ], [
            known("copy_coordinates", "Copy Coordinates", self._copy,
                  "Sky position, or pixels without a sky solution", keys="Ctrl+C"),
            known("simbad", "Open in SIMBAD", partial(self._browse, catalogues.simbad_link),
                  "List the objects at this place in your browser"),
            known("aladin", "Open in Aladin", partial(self._browse, catalogues.aladin_link),
                  "Show a survey's picture of this place in your browser"),
        ]]  # fmt: skip

    def follow_result(self) -> None:
        """A service's answer holds only for the frames that it was asked about."""
        if self.host.orbits and _ORBITS not in self._sources:
            self._sources[_ORBITS] = _orbits(self.host.orbits)
            self._unannounced.add(_ORBITS)
        if self.result and self._sources:
            from translient_gui.review.naming import frames_in

            kept = None, frames_in(self.result)
            self._sources = {n: s for n, s in self._sources.items() if s.orbits or s.about in kept}
        self._show(None)
        self._match()

    def show_selected(self) -> None:
        row = self.tab.selected
        match = self.matches.get(row.id) if row and self.matches else None
        words = f"Known: {match}" if match else ""
        if self.matches is not None and row and row.id and not match:
            sources = (each.source.source for each in self._sources.values() if each.source)
            words = f"No match in {' or '.join(sources)}"
        self._card.set_extra("known", words)
        for name, action in self.actions.items():
            action.setEnabled((row if name in _OF_A_PLACE else self.result) is not None)

    def name_of(self, row: Any) -> str:
        return self.matches[row.id].name if self.matches and row.id in self.matches else ""

    def _site(self) -> str:
        """An alert was taken by a survey, and not at the user's own observatory."""
        own = "" if getattr(self.result, "alert", None) else observer.recall().get("station", "")
        return self.host.site or own

    def _choose_file(self) -> None:
        if paths := self.host.ask_open("Match a catalogue", CATALOGUE_FILES):
            self._fetcher.submit(partial(_read, paths[0]), self._add, stage="Reading the catalogue")

    def _ask(self, service: str) -> None:
        if result := self.result:
            job = partial(_ask_service, service, result, self._site())
            self._fetcher.submit(job, self._add, stage=f"Asking {service}")

    def _use_last_orbits(self) -> None:
        if (last := Path(str(self.host.preferences.value("known/orbits", "")))).is_file():
            self._add(_orbits(last))
        else:
            self._choose_orbits()

    def _choose_orbits(self) -> None:
        if paths := self.host.ask_open("Name asteroids from orbits", ORBIT_FILES):
            self._add(_orbits(paths[0]))

    def _download(self) -> None:
        self._fetcher.submit(_download, self._add, stage="Downloading the orbits")

    def _choose_site(self) -> None:
        from translient_gui.sky.stations import listed_station

        question = "The MPC's code, as in your reports (XXX or none uses the header's coordinates):"
        code, given = QInputDialog.getText(self.tab, "Observatory", question, text=self._site())
        if not given:
            return
        try:
            listed_station(code)
            self.host.site = ""
            observer.remember({"station": code.strip().upper()})
        except InputError as error:
            self.host.warn(str(error))
        else:
            self._unannounced.add(_ORBITS)
            self._match()

    def _choose_radius(self) -> None:
        question = "Arcseconds (0 chooses it from the frames):"
        value, given = QInputDialog.getDouble(
            self.tab, "Match radius", question, self._radius or 0.0, 0, 3600, 1
        )
        if given:
            self._radius = value or None
            self._match()

    def _add(self, source: "Consulted | str") -> None:
        from translient_gui.review.naming import frames_in

        if isinstance(source, str):
            self.host.notify(source)
        elif source.about is None or (self.result and source.about == frames_in(self.result)):
            self._sources[source.name], self._told = source, []
            self._unannounced.add(source.name)
            self._match()

    def _forget(self) -> None:
        self._sources, self.host.orbits = {}, None
        self._match()

    def _match(self) -> None:
        if self.result is None or not self._sources:
            self._matcher.cancel()
            self._show(None)
            return
        from translient_gui.review.naming import consult

        job = partial(consult, self.result, [*self._sources.values()], self._site(), self._radius)
        self._matcher.submit(job, self._take, stage="Looking for known objects")

    def _take(self, named: "Named") -> None:
        new, self._unannounced = self._unannounced, set()
        self._sources = {each.name: each for each in named.consulted}
        for each in named.consulted:
            if each.name in new and each.name in named.summaries:
                self.host.notify(named.summaries[each.name])
                if each.orbits:
                    self.host.preferences.setValue("known/orbits", str(each.orbits.absolute()))
            elif each.name in new and each.orbits is None:
                del self._sources[each.name]
        self._show(named if named.summaries else None, raised=bool(new))
        if set(named.doubts) - set(self._told):
            self.host.warn(" ".join(dict.fromkeys(named.doubts)))
        self._told = named.doubts

    def _show(self, named: "Named | None", raised: bool = False) -> None:
        before, self.matches = self.matches, named.matches if named else None
        if named and not self._has_column:
            self._has_column = True
            self._add_column()
        if self.matches != before:
            self.tab.refresh_rows()
        self.panel.show_bodies(named.expected if named else ())
        if named or not self._sources:  # It keeps its place while an answer is awaited.
            self._show_panel(bool(self.panel.bodies), raised)
        self.show_selected()

    def _copy(self) -> None:
        lines = [
            sky_position(ra, dec).replace("−", "-") or f"{x:.2f} {y:.2f}"
            for ra, dec, x, y in map(self._place_of, self.tab.selection())
        ]
        if lines and (clipboard := QGuiApplication.clipboard()):
            clipboard.setText("\n".join(lines))
            self.host.notify(f"Copied {lines[0] if len(lines) == 1 else f'{len(lines)} places'}.")

    def _browse(self, link: Callable[[float, float], str]) -> None:
        row = self.tab.selected
        ra, dec = self._place_of(row)[:2] if row else (math.nan, math.nan)
        if not math.isfinite(ra + dec):
            self.host.notify("These frames have no sky solution (WCS), so the place is unknown.")
        elif not QDesktopServices.openUrl(QUrl(address := link(ra, dec))):
            self.host.warn(f"No browser could be started for {address}")


def _orbits(path: Path) -> "Consulted":
    from translient_gui.review.naming import Consulted

    return Consulted(_ORBITS, None, orbits=path)


def _read(path: Path, task: JobProgress) -> "Consulted":
    from translient_gui.formats.catalogue import read_catalogue
    from translient_gui.review.naming import Consulted

    return Consulted(f"file {path.name}", read_catalogue(path))


def _download(task: JobProgress) -> "Consulted | str":
    from translient_gui.services.orbits import download_orbits

    try:
        return _orbits(download_orbits(task))
    except Unreachable as notice:
        return str(notice)


def _ask_service(service: str, result: "Result", site: str, task: JobProgress) -> "Consulted | str":
    """The service's objects in the field, or a notice."""
    from translient_gui.pipelines import names
    from translient_gui.review.naming import Consulted, frames_in

    try:
        if service == "VSX":
            return Consulted(service, names.from_vsx(result, task), frames_in(result))
        return Consulted(service, names.from_skybot(result, site, task), frames_in(result))
    except Unreachable as notice:
        return str(notice)
