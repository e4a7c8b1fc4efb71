"""Cone searches of VizieR's tables, cached on disk so that a field works offline later."""

import io
import math
import os
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from translient_gui.formats.atomic import atomic_write
from translient_gui.formats.cache_folder import cache_folder
from translient_gui.model.errors import InputError
from translient_gui.model.progress import Progress
from translient_gui.services import http
from translient_gui.services.waiting import Unreachable

if TYPE_CHECKING:
    from astropy.table import Table

SERVER = "https://vizier.cds.unistra.fr"
"""The default server; the environment variable TRANSLIENT_VIZIER selects a mirror."""
TIMEOUT = 60.0
"""The time limit of a query, in seconds."""
MOST_ROWS = 50_000
MARGIN = 1.2
"""Widen a cone by this factor, so that the cached reply also covers the next night's pointing."""
WIDEST_REUSE = 2.0
"""Do not reuse a cached cone wider than this many times the request: it is too shallow."""


class TooMany(Unreachable):
    """The reply stopped at the limit of rows, and so covers only a part of the cone."""


@dataclass(frozen=True)
class Query:
    """A VizieR table and the columns to request from it."""

    name: str
    """The name under which the replies are cached."""
    table: str
    columns: tuple[str, ...]
    needed: tuple[str, ...]
    """The columns that a reply must have. VizieR silently drops a column that it does not know."""
    may_be_empty: bool = False


def cone(
    query: Query, place: tuple[float, float, float], limits: dict[str, str], progress: Progress
) -> "Table":
    """Return the rows in a cone, from the cache if possible.

    `place` is ra, dec and radius in degrees. Only a complete, valid reply is cached.
    """
    for path in _kept(query, *place):
        with suppress(OSError, Unreachable):
            return _table(path.read_bytes(), query)
    ra, dec, radius = place[0], place[1], MARGIN * place[2]
    table, reply = fetch(query, (ra, dec, radius), limits, progress)
    if len(table):  # A mirror may send a false empty reply.
        with suppress(OSError, InputError):  # A full disk costs only the next download.
            cache_folder("stars").mkdir(parents=True, exist_ok=True)
            with atomic_write(
                cache_folder("stars") / f"{query.name}_{ra:.6f}_{dec:.6f}_{radius:.6f}.vot"
            ) as file:
                file.write_bytes(reply)
    return table


def fetch(
    query: Query, place: tuple[float, float, float], limits: dict[str, str], progress: Progress
) -> tuple["Table", bytes]:
    """Query VizieR without the cache; return the table and the raw reply. Raises `Unreachable`."""
    ra, dec, radius = place
    parameters = limits | {
        "-source": query.table,
        "-c": f"{ra:.6f} {dec:+.6f}",
        "-c.rd": f"{radius:.6f}",
        "-out": ",".join(query.columns),
        "-out.max": str(MOST_ROWS),
    }
    server = (os.environ.get("TRANSLIENT_VIZIER") or SERVER).rstrip("/")
    reply = http.get("VizieR", f"{server}/viz-bin/votable", parameters, TIMEOUT, progress)
    return _table(reply, query), reply


def _kept(query: Query, ra: float, dec: float, radius: float) -> Iterator[Path]:
    for path in sorted(cache_folder("stars").glob(f"{query.name}_*.vot")):
        with suppress(ValueError):
            its_ra, its_dec, reach = map(float, path.stem.split("_")[1:])
            turn, one, other = map(math.radians, (ra - its_ra, dec, its_dec))
            cosine = math.sin(one) * math.sin(other) + math.cos(one) * math.cos(other) * math.cos(
                turn
            )
            if math.degrees(math.acos(min(cosine, 1))) + radius <= reach <= WIDEST_REUSE * radius:
                yield path


def _table(reply: bytes, query: Query) -> "Table":
    from astropy.io import votable
    from astropy.table import Table

    try:
        if not reply.rstrip().endswith(b"VOTABLE>"):
            raise ValueError("cut short")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            document = votable.parse(io.BytesIO(reply), verify="ignore")
            tables = [each.to_table(use_names_over_ids=True) for each in document.iter_tables()]
    except Exception as error:  # The parser fails in many ways.
        raise Unreachable("VizieR gave no complete answer; try again later.") from error
    notes = [(str(info.name).upper(), str(info.value).upper()) for info in document.iter_info()]
    table = tables[0] if tables else Table()
    if len(table) >= MOST_ROWS or ("QUERY_STATUS", "OVERFLOW") in notes:
        raise TooMany(f"VizieR sent only a part of {query.table} for this field.")
    # A failure of the database comes as a success with no rows.
    if any(name == "ERROR" or (name, value) == ("QUERY_STATUS", "ERROR") for name, value in notes):
        raise Unreachable("VizieR reports a failure of its own; try again later.")
    if not len(table) and query.may_be_empty:
        return Table(names=query.needed)
    if not len(table) or not set(query.needed) <= set(table.colnames):
        raise Unreachable(f"VizieR sent no usable rows of {query.table}; try again later.")
    return table
