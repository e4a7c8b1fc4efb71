"""The astropy table that results come in. It differs from astropy's only in writing to FITS."""

from typing import Any

import numpy as np
from astropy.io import registry
from astropy.table import Table

from translient_gui.formats.plain_text import escaped_ascii


class ResultTable(Table):
    """An astropy table that writes non-ASCII characters, such as ± and σ, to FITS as escapes."""


def _write_fits(table: Table, *args: Any, **options: Any) -> None:
    plain = Table(table)
    for name, column in table.columns.items():
        if column.dtype.kind == "U":
            plain[name] = np.array([escaped_ascii(text or "") for text in column.tolist()], str)
    plain.write(*args, format="fits", **options)


registry.register_writer("fits", ResultTable, _write_fits)
