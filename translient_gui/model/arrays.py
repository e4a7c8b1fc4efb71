"""Names for the arrays that the layers exchange, and records of parallel arrays."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Image: TypeAlias = NDArray[Any]
"""float32 pixels as ``image[y, x]``, 0-based, with whole numbers at pixel centres.

The type leaves float32 out, since the stubs of OpenCV and NumPy lose it in most calls.
"""

Mask: TypeAlias = NDArray[np.bool_]
Array: TypeAlias = NDArray[Any]

Record = TypeVar("Record")


def clamped(values: Any, least: Any, most: Any) -> Array:
    """Clip values like `np.clip`, but three times as fast on small arrays."""
    return np.minimum(np.maximum(values, least), most)


def read_only(array: Array) -> Array:
    """Make an array read-only and return it, so that a cache can share it safely."""
    array.flags.writeable = False
    return array


def rows_of(record: Record, chosen: Any) -> Record:
    """Select rows of a dataclass of parallel arrays; its other fields stay as they are."""
    fields = vars(record).items()
    return type(record)(**{n: v[chosen] if isinstance(v, np.ndarray) else v for n, v in fields})


def with_numbers(record: Record, numbers: Mapping[str, Any], **more: Any) -> Record:
    """Return a copy of a dataclass with these fields set, as plain floats."""
    return replace(record, **{n: float(v) for n, v in numbers.items()}, **more)  # type: ignore[type-var]


def with_rows(record: Record, chosen: Any, rows: Record) -> Record:
    """Return a copy of a dataclass of parallel arrays, with the chosen rows replaced."""
    columns = {name: column.copy() for name, column in vars(record).items()}
    for name, column in columns.items():
        column[chosen] = getattr(rows, name)
    return replace(record, **columns)  # type: ignore[type-var]


def joined(records: Sequence[Record], join: Callable[[list[Array]], Array]) -> Record:
    """Join several dataclasses of parallel arrays into one, column by column."""
    columns = {name: join([getattr(r, name) for r in records]) for name in vars(records[0])}
    return replace(records[0], **columns)  # type: ignore[type-var]


def concatenated(records: Sequence[Record]) -> Record:
    """Concatenate the rows of several dataclasses of parallel arrays."""
    return records[0] if len(records) == 1 else joined(records, np.concatenate)


def side_by_side(columns: list[Array]) -> Array:
    """Stack arrays along a second axis like `np.stack`, but twice as fast on small arrays."""
    return np.concatenate([column[:, None] for column in columns], axis=1)
