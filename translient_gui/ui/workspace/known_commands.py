"""The Known menu: catalogues, orbits, services and links."""

import math
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PyQt6.QtGui import QGuiApplication
from PyQt6.QtWidgets import QInputDialog, QWidget

from translient_gui.model.errors import InputError
from translient_gui.review.workspace.workspace import Workspace
from translient_gui.ui.actions import Command
from translient_gui.ui.host import Host

CATALOGUE_FILES = (
    "Catalogues (*.csv *.tsv *.txt *.cat *.ldac *.ecsv *.vot *.xml *.fits *.fit *.gz);;"
    "All files (*)"
)
ORBIT_FILES = "MPCORB files (*.dat *.DAT *.txt *.gz);;All files (*)"


class KnownCommands:
    """Provides the commands that match rows to known objects, and link to online services."""

    def __init__(self, host: Host, workspace: Workspace, owner: QWidget) -> None:
        self._host, self._workspace, self._known, self._owner = (
            host,
            workspace,
            workspace.known,
            owner,
        )
        self._known.orbits_used.connect(
            lambda path: host.preferences.setValue("known/orbits", str(path))
        )

    def sections(self) -> list[list[Command]]:
        workspace, known = self._workspace, self._known
        of_field = partial(Command, menu="Known", enabled=lambda: workspace.searched)
        of_row = partial(of_field, enabled=lambda: workspace.row)
        return [[
            of_field("catalogue", "Match a Catalogue…", self._choose_file, "From a table of yours"),
            of_field("skybot", "Ask SkyBoT for Asteroids", partial(known.ask, "SkyBoT"),
                     "Send the field's position and time, and an observatory code, to the IMCCE"),
            of_field("vsx", "Ask VSX for Variable Stars", partial(known.ask, "VSX"),
                     "Send the field's position to VizieR"),
            of_field("match_radius", "Match Radius…", self._choose_radius,
                     "How near counts as known"),
            of_field("forget_known", "Forget Matches", known.forget, "Drop every catalogue"),
        ], [
            of_field("orbits", "Name Asteroids", self._use_last_orbits,
                     "Offline, from the file of orbits that you used last"),
            of_field("choose_orbits", "Name Asteroids from a File…", self._choose_orbits,
                     "Offline, from an MPCORB file"),
            of_field("download_orbits", "Download Orbits", known.download_orbits,
                     "Fetch today's MPCORB from the Minor Planet Center, to name asteroids"),
            of_field("site", "Observatory Code…", self._choose_site, "Where the frames were taken"),
            of_field("mark_asteroids", "Mark Asteroids", known.mark_asteroids,
                     "Ring each known asteroid where it should be", checked=True),
        ], [
            of_row("copy_coordinates", "Copy Coordinates", self._copy,
                   "Sky position, or pixels without a sky solution", menu="Edit", keys="Ctrl+C"),
            of_row("simbad", "Open in SIMBAD", partial(self._browse, "simbad_link"),
                   "List the objects at this place in your browser"),
            of_row("aladin", "Open in Aladin", partial(self._browse, "aladin_link"),
                   "Show a survey's picture of this place in your browser"),
            of_row("tns", "Open in the TNS", partial(self._browse, "tns_link"),
                   "List the transients that were reported at this place, in your browser"),
        ]]  # fmt: skip

    def _choose_file(self) -> None:
        if paths := self._host.ask_open("Match a catalogue", CATALOGUE_FILES):
            self._known.use_catalogue(paths[0])

    def _use_last_orbits(self) -> None:
        if (last := Path(str(self._host.preferences.value("known/orbits", "")))).is_file():
            self._known.use_orbits(last)
        else:
            self._choose_orbits()

    def _choose_orbits(self) -> None:
        if paths := self._host.ask_open("Name asteroids from orbits", ORBIT_FILES):
            self._known.use_orbits(paths[0])

    def _choose_site(self) -> None:
        question = "The MPC's code, as in your reports (XXX or none uses the header's coordinates):"
        code, given = QInputDialog.getText(
            self._owner, "Observatory", question, text=self._known.site
        )
        try:
            if given:
                self._known.use_site(code)
        except InputError as error:
            self._host.warn(str(error))

    def _choose_radius(self) -> None:
        question, now = "Arcseconds (0 chooses it from the frames):", self._known.radius or 0.0
        value, given = QInputDialog.getDouble(
            self._owner, "Match radius", question, now, 0, 3600, 1
        )
        if given:
            self._known.radius = value or None
            self._known.match()

    def _copy(self) -> None:
        lines = self._workspace.coordinates()
        QGuiApplication.clipboard().setText("\n".join(lines))
        self._host.notify(f"Copied {lines[0] if len(lines) == 1 else f'{len(lines)} places'}.")

    def _browse(self, link: str) -> None:
        from translient_gui.services import catalogues

        ra, dec = self._workspace.shown.sky_place(
            self._workspace.shown_row, self._workspace.view.epoch
        )
        if math.isfinite(ra + dec):
            address: Callable[[float, float], str] = getattr(catalogues, link)
            self._host.browse(address(ra, dec))
        else:
            self._host.notify("These frames have no sky solution (WCS), so the place is unknown.")
