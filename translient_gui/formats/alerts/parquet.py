"""The rows of a broker's Parquet file, a few at a time."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from translient_gui.formats.alerts.avro import EXTRA
from translient_gui.formats.alerts.stream import Stream
from translient_gui.formats.images.stored import Unreadable

BATCH = 16


class RowGroup(NamedTuple):
    """The number and row count of one row group of a Parquet file."""

    number: int
    records: int


def row_groups(stream: Stream) -> Iterator[RowGroup]:
    """Yield the row groups of a Parquet file."""
    metadata = _opened(stream).metadata
    for number in range(metadata.num_row_groups):
        yield RowGroup(number, metadata.row_group(number).num_rows)


class OpenGroup:
    """An open row group. Parquet is read forwards only, so a step back starts the group again."""

    _first: int
    _batch: Any

    def __init__(self, stream: Stream, block: RowGroup) -> None:
        self.block, self._file = block, _opened(stream)
        self._rewind()

    def record(self, number: int) -> Any:
        if number < self._first:
            self._rewind()
        while number >= self._first + len(self._batch):
            self._first, self._batch = self._first + len(self._batch), next(self._batches)
        return self._batch.slice(number - self._first, 1).to_pylist()[0]

    def _rewind(self) -> None:
        self._batches = self._file.iter_batches(BATCH, [self.block.number], use_threads=False)
        self._first, self._batch = 0, ()


def _opened(stream: Stream) -> Any:
    try:
        from pyarrow import parquet
    except ImportError:
        raise Unreadable(f"is a Parquet file, which {EXTRA}") from None
    return parquet.ParquetFile(str(stream.path), buffer_size=1 << 20, pre_buffer=False)
