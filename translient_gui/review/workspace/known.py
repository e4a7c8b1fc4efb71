"""Identifies the displayed rows with known objects from catalogues, orbits and services."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from translient_gui.review import observer
from translient_gui.review.workspace.on_show import OnShow
from translient_gui.review.workspace.signals import Runners, Signal, Task
from translient_gui.services.waiting import Unreachable

if TYPE_CHECKING:
    from translient_gui.pipelines.names import Result
    from translient_gui.review.expected import Expected
    from translient_gui.review.naming import Consulted, Named

ORBITS = "orbits"


class KnownObjects:
    """Keeps the sources of known objects, and matches the displayed result against them."""

    def __init__(self, shown: OnShow, runners: Runners) -> None:
        self._shown = shown
        self.changed, self.orbits_used = Signal(), Signal()
        """Emitted when the matches change, and when an orbit file has been used."""
        self.expected: list[Expected] = []
        self.marks_asteroids = True
        self.radius: float | None = None
        self.given_site = ""
        """An observatory code from the command line, which overrides the stored one."""
        self._sources: dict[str, Consulted] = {}
        self._told: list[str] = []
        self._unannounced: set[str] = set()
        self._fetcher, self._matcher = runners(), runners()
        shown.result_changed.connect(self._follow_result)

    @property
    def site(self) -> str:
        """The observatory code. The stored code is not used for an alert, which a survey took."""
        searched = self._shown.searched
        own = "" if searched and searched.alert else observer.recall().get("station", "")
        return self.given_site or own

    @property
    def consulted(self) -> str:
        return " or ".join(each.source.source for each in self._sources.values() if each.source)

    def use_catalogue(self, path: Path) -> None:
        self._fetcher.submit(partial(_read, path), self._add, stage="Reading the catalogue")

    def use_orbits(self, path: Path) -> None:
        self._add(_orbits(path))

    def download_orbits(self) -> None:
        self._fetcher.submit(_download, self._add, stage="Downloading the orbits")

    def ask(self, service: str) -> None:
        """Query an online service for the known objects in the field."""
        if searched := self._shown.searched:
            job = partial(_ask_service, service, searched.result, self.site)
            self._fetcher.submit(job, self._add, stage=f"Asking {service}")

    def use_site(self, code: str) -> None:
        """Store an observatory code, and match again. Raises `InputError` if it is not listed."""
        from translient_gui.sky.stations import listed_station

        listed_station(code)
        self.given_site = ""
        observer.remember({"station": code.strip().upper()})
        self._unannounced.add(ORBITS)
        self.match()

    def mark_asteroids(self, marked: bool) -> None:
        self.marks_asteroids = marked
        self.changed.emit()

    def forget(self) -> None:
        """Drop all sources of known objects, and their matches."""
        self._sources = {}
        for item in self._shown.listing.items:
            item.matches = None
        self.match()
        self._show(None)

    def match(self) -> None:
        """Start matching the displayed result against all sources, in the background."""
        searched = self._shown.searched
        if searched is None or not self._shown.complete or not self._sources:
            self._matcher.cancel()
            return
        from translient_gui.review.naming import consult

        job = partial(consult, searched.result, [*self._sources.values()], self.site, self.radius)
        self._matcher.submit(job, self._take, stage="Looking for known objects")

    def _follow_result(self) -> None:
        """Match a new result, after dropping service answers that were for other frames."""
        if self._sources and (searched := self._shown.searched):
            from translient_gui.review.naming import frames_in

            kept = None, frames_in(searched.result)
            self._sources = {n: s for n, s in self._sources.items() if s.orbits or s.about in kept}
        if self.expected and self._shown.item and self._shown.item.matches is None:
            self._show(None)
        self.match()

    def _add(self, source: "Consulted | str") -> None:
        from translient_gui.review.naming import frames_in

        searched = self._shown.searched
        if isinstance(source, str):
            self._shown.said.emit(source)
        elif source.about is None or (searched and source.about == frames_in(searched.result)):
            self._sources[source.name], self._told = source, []
            self._unannounced.add(source.name)
            self.match()

    def _take(self, named: "Named") -> None:
        new, self._unannounced = self._unannounced, set()
        self._sources = {each.name: each for each in named.consulted}
        for each in named.consulted:
            if each.name in new and each.name in named.summaries:
                self._shown.said.emit(named.summaries[each.name])
                if each.orbits:
                    self.orbits_used.emit(each.orbits.absolute())
            elif each.name in new and each.orbits is None:
                del self._sources[each.name]
        self._show(named if named.summaries else None)
        if set(named.doubts) - set(self._told):
            self._shown.warned.emit(" ".join(dict.fromkeys(named.doubts)))
        self._told = named.doubts

    def _show(self, named: "Named | None") -> None:
        self.expected = named.expected if named else []
        if item := self._shown.item:
            item.matches = named.matches if named else None
        self._shown.listing.refill()
        self.changed.emit()


def _orbits(path: Path) -> "Consulted":
    from translient_gui.review.naming import Consulted

    return Consulted(ORBITS, None, orbits=path)


def _read(path: Path, task: Task) -> "Consulted":
    from translient_gui.formats.tables.catalogue import read_catalogue
    from translient_gui.review.naming import Consulted

    return Consulted(f"file {path.name}", read_catalogue(path))


def _download(task: Task) -> "Consulted | str":
    from translient_gui.services.orbits import download_orbits

    try:
        return _orbits(download_orbits(task))
    except Unreachable as notice:
        return str(notice)


def _ask_service(service: str, result: "Result", site: str, task: Task) -> "Consulted | str":
    """Return the service's objects in the field, or a notice."""
    from translient_gui.pipelines import names
    from translient_gui.review.naming import Consulted, frames_in

    try:
        if service == "VSX":
            return Consulted(service, names.from_vsx(result, task), frames_in(result))
        return Consulted(service, names.from_skybot(result, site, task), frames_in(result))
    except Unreachable as notice:
        return str(notice)
