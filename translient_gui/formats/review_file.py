"""The review file: an SQLite database with the log of one or more pairs, alerts or sequences.

Lines are only ever added, so two copies merge by taking the union, and no window can
overwrite another's work. Each call opens and closes the file, and is one transaction.
"""

import json
import math
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, get_args

from translient_gui import __version__
from translient_gui.formats.atomic import atomic_write
from translient_gui.formats.review_rows import ROW_FAULTS, each_row, typed
from translient_gui.formats.review_upgrade import upgraded_record
from translient_gui.model.errors import InputError
from translient_gui.model.marks import (
    Author,
    Line,
    LineKind,
    Link,
    Place,
    Record,
    ReviewInput,
    SubjectKind,
)

SUFFIX = ".review"
FORMAT_VERSION = 3
APPLICATION_ID = int.from_bytes(b"TRNS")
LOCK_WAIT = 0.25
"""Wait this many seconds for another writer; short, because the user is waiting too."""

_SCHEMA = (
    "CREATE TABLE subjects (number INTEGER PRIMARY KEY, kind TEXT NOT NULL, inputs TEXT NOT NULL,"
    " program TEXT NOT NULL)",
    "CREATE TABLE lines (subject INTEGER NOT NULL, time INTEGER NOT NULL, author TEXT NOT NULL,"
    " machine TEXT NOT NULL, kind TEXT NOT NULL, value TEXT NOT NULL, grid TEXT NOT NULL,"
    " x REAL NOT NULL, y REAL NOT NULL, path TEXT NOT NULL, frame TEXT NOT NULL,"
    " facts TEXT NOT NULL, UNIQUE (subject, time, kind, x, y))",
    "CREATE TABLE links (subject INTEGER NOT NULL, grid TEXT NOT NULL, frame TEXT NOT NULL,"
    " clock REAL NOT NULL, transform TEXT NOT NULL, UNIQUE (subject, grid, frame))",
    f"PRAGMA application_id = {APPLICATION_ID}",
    f"PRAGMA user_version = {FORMAT_VERSION}",
)
_LINE_TYPES = (int, int, str, str, str, str, str, float, float, str, str, str)
_JSON_KINDS = ("report", "moved", "ensemble", "photometry", "plate", "settings", "undo", "redo")
_CAUSES = {
    sqlite3.SQLITE_FULL: "the disk is full",
    sqlite3.SQLITE_READONLY: "it or its folder is read-only",
    sqlite3.SQLITE_CANTOPEN: "it or its folder is missing or closed to you",
    sqlite3.SQLITE_BUSY: "another program has locked it",
    sqlite3.SQLITE_IOERR: "the disk is full or failing",
}


class DamagedReview(InputError):
    """The file is not a review, or is damaged."""


class NewerReview(InputError):
    """The file is in a format that a later release introduced."""


def read_records(path: Path) -> list[Record]:
    """Read a file of any format. Lines of formats 1 and 2 have no author."""
    with _transaction(path, write=False) as db:
        if db.execute("PRAGMA quick_check").fetchone() != ("ok",):
            raise sqlite3.DatabaseError
        if not (records := _records(db, lenient=False)):
            raise ValueError("no subject")
        return records


def count_rows(path: Path) -> int:
    """Return the length of the log: a cheap way to tell that somebody else has added to it."""
    if not path.exists():
        return 0
    with _transaction(path, write=False) as db:
        tables = () if _unused(db) else ("lines", "links")
        return sum(db.execute(f"SELECT count(*) FROM {name}").fetchone()[0] for name in tables)


def append(path: Path, record: Record) -> None:
    """Add to the log of the file's one subject, making the file if need be."""
    with _transaction(path, write=True) as db:
        _write(db, [record])


def write_records(path: Path, records: Iterable[Record]) -> None:
    """Replace `path` with a whole review, or leave it as it was."""
    with atomic_write(path) as temporary:
        # Made here, so that a folder that cannot be written to gives the system's own reason.
        temporary.touch()
        try:
            with closing(sqlite3.connect(temporary)) as db:
                db.execute("PRAGMA journal_mode = OFF")
                _write(db, records)
                db.commit()
        except sqlite3.OperationalError as error:
            raise OSError(str(error)) from error


def salvage(path: Path) -> list[Record]:
    """Return whatever can still be read of a damaged file."""
    with suppress(sqlite3.Error, *ROW_FAULTS), closing(_connect(path, "ro")) as db:
        # With this, SQLite reads a file that is shorter than its own header says.
        db.execute("PRAGMA writable_schema = ON")
        return _records(db, lenient=True)
    return []


def _connect(path: Path, mode: str) -> sqlite3.Connection:
    # An empty authority, so that a Windows network path is not taken for a host.
    address = path.absolute().as_uri().removeprefix("file://")
    address = address if address.startswith("/") else f"//{address}"
    return sqlite3.connect(
        f"file://{address}?mode={mode}", uri=True, timeout=LOCK_WAIT, isolation_level=None
    )


@contextmanager
def _transaction(path: Path, *, write: bool) -> Iterator[sqlite3.Connection]:
    try:
        if write:
            path.parent.mkdir(parents=True, exist_ok=True)
        # A reader opens for writing too, to roll back what a killed writer left half done.
        with closing(_connect(path, "rwc" if write else "rw")) as db:
            db.execute("BEGIN IMMEDIATE" if write else "BEGIN")
            _check_format(db, path)
            yield db
            db.execute("COMMIT")
    except InputError:
        raise
    except (OSError, sqlite3.Error, *ROW_FAULTS) as error:
        if isinstance(error, OSError):
            cause = error.strerror or str(error)
        else:
            cause = _CAUSES.get(getattr(error, "sqlite_errorcode", 0) & 0xFF, "")
        if not cause:
            raise DamagedReview(f"{path} is damaged, or is not a review file.") from error
        raise InputError(f"{path} cannot be {'written' if write else 'read'}: {cause}.") from error


def _unused(db: sqlite3.Connection) -> bool:
    return db.execute("SELECT count(*) FROM sqlite_master").fetchone() == (0,)


def _check_format(db: sqlite3.Connection, path: Path) -> None:
    if _unused(db):
        return
    if db.execute("PRAGMA application_id").fetchone() != (APPLICATION_ID,):
        raise sqlite3.DatabaseError
    (version,) = db.execute("PRAGMA user_version").fetchone()
    if version > FORMAT_VERSION:
        raise NewerReview(
            f"{path} was written by a newer Translient (format {version}; this one reads up to "
            f"{FORMAT_VERSION}), so update Translient to open it."
        )


def _records(db: sqlite3.Connection, lenient: bool) -> list[Record]:
    if db.execute("PRAGMA user_version").fetchone()[0] < FORMAT_VERSION:
        return [upgraded_record(db, lenient)]
    records = dict(each_row(db, "SELECT number, kind, inputs FROM subjects", _subject, lenient))
    for number, line in each_row(db, "SELECT * FROM lines", _line, lenient):
        if number in records or not lenient:
            records[number].lines[line.key] = line
    for number, link in each_row(db, "SELECT * FROM links", _link, lenient):
        if number in records or not lenient:
            records[number].links[link.grid, link.frame] = link
    return list(records.values())


def _subject(row: tuple[Any, ...]) -> tuple[int, Record]:
    number, kind, text = typed(row, (int, str, str))
    inputs = tuple(ReviewInput(*typed(each, (str, str, str))) for each in json.loads(text))
    if kind not in get_args(SubjectKind) or len(inputs) < 1 + (kind == "pair"):
        raise ValueError("no subject")
    return number, Record(kind, inputs)


def _line(row: tuple[Any, ...]) -> tuple[int, Line]:
    number, time, name, machine, kind, value, grid, x, y, path, frame, facts = typed(
        row, _LINE_TYPES
    )
    knots = tuple((float(t), float(u), float(v)) for t, u, v in json.loads(path))
    if kind not in get_args(LineKind) or not math.isfinite(x + y + sum(map(sum, knots))):
        raise ValueError("no line")
    for text in (facts, value if kind in _JSON_KINDS else ""):
        json.loads(text or "{}")
    place = Place(grid, x, y, knots, frame)
    return number, Line(time, Author(name, machine), kind, value, place, facts)


def _link(row: tuple[Any, ...]) -> tuple[int, Link]:
    number, *link = typed(row, (int, str, str, float, str))
    json.loads(link[-1])
    return number, Link(*link)


def _write(db: sqlite3.Connection, records: Iterable[Record]) -> None:
    if _unused(db):
        for statement in _SCHEMA:
            db.execute(statement)
    for number, record in enumerate(records):
        subject = number, record.kind, json.dumps(record.inputs), __version__
        db.execute("INSERT OR REPLACE INTO subjects VALUES (?, ?, ?, ?)", subject)
        lines = (
            (number, n.time, *n.author, n.kind, n.value, *n.place[:3], json.dumps(n.place.path),
             n.place.frame, n.facts)
            for n in record.lines.values()
        )  # fmt: skip
        db.executemany(f"INSERT OR IGNORE INTO lines VALUES (?{', ?' * 11})", map(_storable, lines))
        links = ((number, *link) for link in record.links.values())
        db.executemany("INSERT OR IGNORE INTO links VALUES (?, ?, ?, ?, ?)", map(_storable, links))


def _storable(values: tuple[Any, ...]) -> tuple[Any, ...]:
    """Replace invalid Unicode, which a file name may hold but SQLite refuses."""
    return tuple(v.encode(errors="replace").decode() if isinstance(v, str) else v for v in values)
