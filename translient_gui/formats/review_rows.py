"""Reads the rows of a review file, which may be damaged anywhere."""

import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any, TypeVar

T = TypeVar("T")

ROW_FAULTS = (ValueError, KeyError, TypeError)


def each_row(
    db: sqlite3.Connection, select: str, parse: Callable[[Any], T], lenient: bool
) -> Iterator[T]:
    """Yield the parsed rows. If ``lenient``, those that cannot be read are passed over."""
    with suppress(*[sqlite3.Error] * lenient):
        for row in db.execute(select):
            with suppress(*ROW_FAULTS * lenient):
                yield parse(row)


def typed(row: Sequence[Any], types: tuple[Any, ...]) -> Sequence[Any]:
    """Return the row, or raise ValueError unless its values have these types.

    SQLite holds any value in any column, and a flipped bit can change a value's type.
    """
    if len(row) != len(types) or not all(map(isinstance, row, types)):
        raise ValueError("wrong type")
    return row
