"""The options that put names to rows: ``--catalogue``, ``--orbits`` and ``--site``."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from translient_gui.cli.options import PATH
from translient_gui.cli.terminal import progress_bar, tell
from translient_gui.model.errors import InputError
from translient_gui.model.known import Catalogue
from translient_gui.model.progress import Progress

if TYPE_CHECKING:
    from translient_gui.pipelines.names import Matches, Result

FROM_MPC = "mpc"

with_catalogue = click.option(
    "--catalogue", type=PATH, metavar="FILE", help="Name the sources that are in this table."
)


def with_orbits(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the options ``--orbits`` and ``--site`` to a command."""
    orbits = click.option(
        "--orbits",
        metavar="FILE|mpc",
        help="Name the asteroids of this MPCORB file, or of the MPC's own, which is downloaded.",
    )
    site = click.option(
        "--site",
        metavar="CODE",
        help="Your MPC observatory code. By default that of your reports, or the header's site.",
    )
    return orbits(site(command))


@dataclass(frozen=True)
class Naming:
    """The requested sources of names. They are read before the search, to show mistakes early."""

    catalogue: Catalogue | None = None
    orbits: Path | None = None
    site: str = ""

    @classmethod
    def read(cls, catalogue: Path | None, orbits: str | None, site: str | None) -> "Naming":
        """Read and check the catalogue, the orbits and the site that the options name."""
        table = None
        if site:
            from translient_gui.sky.stations import listed_station

            listed_station(site)
        if catalogue is not None:
            from translient_gui.formats.tables.catalogue import read_catalogue

            table = read_catalogue(catalogue)
        if orbits is not None and not site:
            from translient_gui.review.observer import recall

            site = recall().get("station")
        return cls(table, None if orbits is None else _indexed(orbits), site or "")

    def __bool__(self) -> bool:
        return self.catalogue is not None or self.orbits is not None

    def matches(self, result: "Result", progress: Progress) -> tuple["Matches", list[str]]:
        """Return the matches by row id, and the notices; a failed asteroid search is a notice."""
        if not self:
            return {}, []
        from translient_gui.pipelines.names import name_rows

        try:
            return name_rows(result, self.catalogue, self.orbits, self.site, progress)
        except InputError as error:
            if self.orbits is None:
                raise
            matches, notices = name_rows(result, self.catalogue)
            return matches, [*notices, f"No asteroid was looked for. {error}"]


def _indexed(orbits: str) -> Path:
    from translient_gui.formats.mpcorb import read_orbits
    from translient_gui.services.orbits import recent_orbits

    with progress_bar() as progress:
        path, notices = recent_orbits(progress) if orbits == FROM_MPC else (Path(orbits), [])
        read_orbits(path, progress)
    for sentence in notices:
        tell(sentence)
    return path
