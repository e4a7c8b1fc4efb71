"""Sends data over SAMP. Messages only name files, so the files are kept until the window closes."""

import math
from collections.abc import Sequence
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from translient_gui.formats.atomic import atomic_write
from translient_gui.formats.maps import wcs_header
from translient_gui.formats.tables.columns import Columns
from translient_gui.formats.tables.writing import write_columns
from translient_gui.model.errors import InputError
from translient_gui.model.progress import Progress
from translient_gui.review.panels import LAYERS, TITLES, Panels
from translient_gui.services.samp import SampLink


class Outbox:
    """Sends frames, tables and positions to other programs, from one thread at a time.

    Each ``send`` method returns how many programs accepted the message.
    """

    def __init__(self) -> None:
        self._link = SampLink()
        self._folder = TemporaryDirectory(prefix="translient-", ignore_cleanup_errors=True)
        self._numbers = count(1)
        self._table: Path | None = None
        self._rows: Sequence[object] = ()

    def send_frames(self, result: Panels, progress: Progress) -> int:
        """Send New, Reference and D as they were compared: on one grid, with its sky solution."""
        from astropy.io import fits

        self._link.join(progress)
        header = None if result.wcs is None else wcs_header(result.wcs)
        reached = 0
        for layer in LAYERS[:3]:
            path = self._new_file(f"{layer}.fits")
            with atomic_write(path) as temporary:
                # A copy, because astropy swaps the bytes of what it writes in place.
                fits.writeto(temporary, getattr(result, layer)[:, :].astype(">f4"), header)
            reached = self._link.send_frame(path, TITLES[layer], progress)
        return reached

    def send_table(self, columns: Columns, name: str, progress: Progress) -> int:
        path = self._new_file("candidates.vot")
        write_columns(columns, path)
        reached = self._link.send_table(path, f"Candidates of {name}", progress)
        self._table, self._rows = path, [(name, number) for number in columns["id"]]
        return reached

    def send_place(self, row: tuple[str, int], ra: float, dec: float, progress: Progress) -> int:
        """Send a sky position, and highlight its row (table name, id) if that table was sent."""
        reached = []
        if math.isfinite(ra + dec):
            reached.append(self._link.point_at(ra, dec, progress))
        if self._table and row in self._rows:
            reached.append(self._link.highlight_row(self._table, self._rows.index(row), progress))
        if not reached:
            raise InputError("The frames have no sky solution; send the table, then the place.")
        return max(reached)

    def close(self) -> None:
        self._link.close()
        self._folder.cleanup()

    def _new_file(self, name: str) -> Path:
        return Path(self._folder.name, f"{next(self._numbers)}-{name}")
