"""Labelled cutouts as one FITS file: a table, and a cube for each layer with a plane a row."""

from collections.abc import Mapping
from pathlib import Path

from translient_gui.formats.atomic import atomic_write
from translient_gui.formats.tables.columns import Columns, plain
from translient_gui.formats.tables.writing import write_columns
from translient_gui.model.arrays import Array


def write_training_set(path: Path, columns: Columns, cubes: Mapping[str, Array]) -> None:
    """Write the table of labels, followed by one cube of cutouts for each layer."""
    from astropy.io import fits

    cells = {name: [plain(cell) for cell in column] for name, column in columns.items()}
    with atomic_write(path) as partial:
        write_columns(cells, partial, "labels")
        for name, cube in cubes.items():
            fits.append(partial, cube.astype("f4"), fits.Header({"EXTNAME": name.upper()}))
