"""The review file: an SQLite database that holds a header and a log of marks and edits.

Lines are only ever added, so two copies merge by taking the union, and no window can
overwrite another's work. Each call opens and closes the file, and is one transaction.
"""

import json
import math
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import astuple
from pathlib import Path
from typing import Any

from translient_gui import __version__
from translient_gui.formats.atomic import atomic_write
from translient_gui.model.errors import InputError
from translient_gui.model.marks import Edit, Line, Mark, ReviewHeader, ReviewInput

FORMAT_VERSION = 2
"""Adds the table of edits. A file stays at 1, which every release opens, until it needs that."""
APPLICATION_ID = int.from_bytes(b"TRNS")
LOCK_WAIT = 0.25
"""Seconds to wait for another writer; short, because a person is waiting too."""

_SCHEMA = (
    "CREATE TABLE about (key TEXT PRIMARY KEY, value TEXT NOT NULL)",
    "CREATE TABLE inputs (number INTEGER PRIMARY KEY, path TEXT NOT NULL, part TEXT NOT NULL,"
    " size INTEGER NOT NULL, checksum TEXT NOT NULL)",
    "CREATE TABLE marks (time INTEGER NOT NULL, x REAL NOT NULL, y REAL NOT NULL,"
    " label TEXT NOT NULL, note TEXT NOT NULL, verdict TEXT NOT NULL, ra REAL, dec REAL,"
    " UNIQUE (time, x, y))",
    f"PRAGMA application_id = {APPLICATION_ID}",
    "PRAGMA user_version = 1",
)
_TO_VERSION_2 = (
    "CREATE TABLE edits (time INTEGER NOT NULL, kind TEXT NOT NULL, x REAL NOT NULL,"
    " y REAL NOT NULL, frame TEXT NOT NULL, moves INTEGER NOT NULL, UNIQUE (time, kind, x, y))",
    "PRAGMA user_version = 2",
)
_SELECT_EDITS = "SELECT time, kind, x, y, frame, moves FROM edits"
_SELECT_MARKS = "SELECT time, x, y, label, note, verdict, ra, dec FROM marks"
_MARK_TYPES = (int, float, float, str, str, str, float | None, float | None)
_LEAST_INPUTS = {"pair": 2, "alert": 1, "sequence": 1}
_CAUSES = {
    sqlite3.SQLITE_FULL: "the disk is full",
    sqlite3.SQLITE_READONLY: "it or its folder is read-only",
    sqlite3.SQLITE_CANTOPEN: "it or its folder is missing or closed to you",
    sqlite3.SQLITE_BUSY: "another program has locked it",
    sqlite3.SQLITE_IOERR: "the disk is full or failing",
}


class DamagedReview(InputError):
    """The file is no review, or no longer a whole one."""


class NewerReview(InputError):
    """The file is in a format that a later release introduced."""


def read_review(path: Path) -> tuple[ReviewHeader, set[Mark]]:
    header, log = read_log(path)
    return header, {line for line in log if isinstance(line, Mark)}


def read_log(path: Path) -> tuple[ReviewHeader, set[Line]]:
    with _transaction(path, write=False) as db:
        if db.execute("PRAGMA quick_check").fetchone() != ("ok",):
            raise sqlite3.DatabaseError
        edits = db.execute(_SELECT_EDITS) if _has_edits(db) else ()
        return _header(db), {*map(_mark, db.execute(_SELECT_MARKS)), *map(_edit, edits)}


def read_header(path: Path) -> ReviewHeader:
    with _transaction(path, write=False) as db:
        return _header(db)


def count_lines(path: Path) -> int:
    """How long the log is: a cheap way to tell that somebody else has added to it."""
    if not path.exists():
        return 0
    with _transaction(path, write=False) as db:
        tables = () if _unused(db) else ("marks", "edits") if _has_edits(db) else ("marks",)
        return sum(db.execute(f"SELECT count(*) FROM {name}").fetchone()[0] for name in tables)


def append_marks(path: Path, header: ReviewHeader, log: Iterable[Line]) -> None:
    """Add to the log, making the file if need be. On return the lines are on the disk."""
    with _transaction(path, write=True) as db:
        _write(db, header, log)


def write_review(path: Path, header: ReviewHeader, log: Iterable[Line]) -> None:
    """Replace `path` with a whole review, or leave it as it was."""
    with atomic_write(path) as temporary:
        # Made here, so that a folder that cannot be written to gives the system's own reason.
        temporary.touch()
        try:
            with closing(sqlite3.connect(temporary)) as db:
                db.execute("PRAGMA journal_mode = OFF")
                _write(db, header, log)
                db.commit()
        except sqlite3.OperationalError as error:
            raise OSError(str(error)) from error


def salvage(path: Path) -> tuple[ReviewHeader | None, set[Line]]:
    """Whatever can still be read of a damaged file."""
    header, log = None, set[Line]()
    with suppress(sqlite3.Error, ValueError), closing(_connect(path, "ro")) as db:
        # With this, SQLite reads a file that is shorter than its own header says.
        db.execute("PRAGMA writable_schema = ON")
        with suppress(sqlite3.Error, ValueError, KeyError):
            header = _header(db)
        for select, parse in ((_SELECT_MARKS, _mark), (_SELECT_EDITS, _edit)):
            with suppress(sqlite3.Error):
                for row in db.execute(select):
                    with suppress(ValueError):
                        log.add(parse(row))
    return header, log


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
    except (OSError, sqlite3.Error, ValueError, KeyError) as error:
        if isinstance(error, OSError):
            cause = error.strerror or str(error)
        else:
            cause = _CAUSES.get(getattr(error, "sqlite_errorcode", 0) & 0xFF, "")
        if not cause:
            raise DamagedReview(f"{path} is damaged, or is not a review file.") from error
        raise InputError(f"{path} cannot be {'written' if write else 'read'}: {cause}.") from error


def _unused(db: sqlite3.Connection) -> bool:
    return db.execute("SELECT count(*) FROM sqlite_master").fetchone() == (0,)


def _has_edits(db: sqlite3.Connection) -> bool:
    return bool(db.execute("PRAGMA user_version").fetchone()[0] >= 2)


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


def _header(db: sqlite3.Connection) -> ReviewHeader:
    about = dict(db.execute("SELECT key, value FROM about"))
    rows = db.execute("SELECT path, part, size, checksum FROM inputs ORDER BY number")
    inputs = tuple(ReviewInput(*_typed(row, (str, str, int, str))) for row in rows)
    kind, settings = _typed((about["kind"], json.loads(str(about["settings"]))), (str, dict))
    if len(inputs) < _LEAST_INPUTS[kind]:
        raise ValueError("too few inputs")
    return ReviewHeader(kind, inputs, settings)


def _mark(row: tuple[Any, ...]) -> Mark:
    mark = Mark(*_typed(row, _MARK_TYPES))
    if not math.isfinite(mark.x + mark.y):
        raise ValueError("no position")
    return mark


def _edit(row: tuple[Any, ...]) -> Edit:
    time, kind, x, y, frame, moves = _typed(row, (int, str, float, float, str, int))
    if not math.isfinite(x + y):
        raise ValueError("no position")
    return Edit(time, kind, x, y, frame, bool(moves))


def _typed(row: tuple[Any, ...], types: tuple[Any, ...]) -> tuple[Any, ...]:
    """SQLite holds any value in any column, and a flipped bit can change a value's type."""
    if not all(map(isinstance, row, types)):
        raise ValueError("wrong type")
    return row


def _write(db: sqlite3.Connection, header: ReviewHeader, log: Iterable[Line]) -> None:
    if _unused(db):
        for statement in _SCHEMA:
            db.execute(statement)
    about = {"kind": header.kind, "settings": json.dumps(header.settings), "program": __version__}
    db.executemany("INSERT OR REPLACE INTO about VALUES (?, ?)", about.items())
    db.execute("DELETE FROM inputs")
    db.executemany(
        "INSERT INTO inputs VALUES (?, ?, ?, ?, ?)",
        (_storable(number, *astuple(item)) for number, item in enumerate(header.inputs)),
    )
    lines = list(log)
    marks = [line for line in lines if isinstance(line, Mark)]
    db.executemany(
        "INSERT OR IGNORE INTO marks VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
        ((m.time, m.x, m.y, m.label, m.note, m.verdict, m.ra, m.dec) for m in marks),
    )
    if edits := [_storable(*astuple(line)) for line in lines if isinstance(line, Edit)]:
        for statement in () if _has_edits(db) else _TO_VERSION_2:
            db.execute(statement)
        db.executemany("INSERT OR IGNORE INTO edits VALUES (?, ?, ?, ?, ?, ?)", edits)


def _storable(*values: Any) -> tuple[Any, ...]:
    """A file name in a legacy code page is no valid Unicode, and SQLite takes nothing else."""
    return tuple(v.encode(errors="replace").decode() if isinstance(v, str) else v for v in values)
