"""Point-spread functions from a FITS stamp or a PSFEx model."""

import math
from pathlib import Path
from typing import BinaryIO

import numpy as np

from translient_gui.formats.headers.header import Header
from translient_gui.formats.images.frames import read_frame, read_info
from translient_gui.formats.images.sources import FilePart, open_input
from translient_gui.formats.images.stored import Unreadable
from translient_gui.model.arrays import Array
from translient_gui.model.errors import InputError
from translient_gui.model.psf import PsfModel
from translient_gui.model.settings import FilePath
from translient_gui.stats.profiles import lanczos_kernel

LARGEST_STAMP = 512
HIGHEST_DEGREE = 10
CENTRED = 0.75
"""A stamp whose centroid is within this many pixels of the middle is meant to be centred."""


def read_psf(path: FilePath) -> PsfModel:
    """Read a PSF from a FITS stamp or a PSFEx model."""
    source = FilePart.parse(path)
    with open_input(source.path) as file:
        model = _read_psfex(file, source.extension)
    if model is None:
        return _read_stamp(path)
    _check_light(model.basis[0], source.path)
    return model


def _read_stamp(path: FilePath) -> PsfModel:
    info = read_info(path)
    if max(info.shape) > LARGEST_STAMP:
        raise InputError(
            f"{info.name} is {info.shape[1]}×{info.shape[0]} pixels, "
            f"but a PSF stamp has at most {LARGEST_STAMP} a side."
        )
    stamp = np.nan_to_num(read_frame(path).data).astype(float)
    _check_light(stamp, Path(info.name))
    centres = [_intended_centre(stamp, axis) for axis in (0, 1)]
    stamp = _resampled(stamp[None], centres, sampling=1.0)
    return PsfModel((stamp / stamp.sum()).astype(np.float32))


def _intended_centre(stamp: Array, axis: int) -> float:
    """Return the position along an axis on which the stamp is meant to be centred.

    An even stamp may be centred on a pixel or between two; a mistake would shift every star.
    """
    size = stamp.shape[axis]
    core = np.clip(stamp - 0.2 * stamp.max(), 0, None).sum(axis=1 - axis)
    centroid = float(core @ np.arange(size) / core.sum())
    if abs(centroid - (size - 1) / 2) > CENTRED:
        return centroid
    return size // 2 if size % 2 else round(2 * centroid) / 2


def _read_psfex(file: BinaryIO, extension: str | None) -> PsfModel | None:
    """Return the model in a PSFEx file, or ``None`` if the file is something else."""
    from translient_gui.formats.images.fits import fits_units

    if file.read(6) != b"SIMPLE":
        return None
    for index, (hdu, header) in enumerate(fits_units(file, file.seek(0, 2))):
        wanted = extension in (None, str(index), header.text("EXTNAME"))
        if header.text("TTYPE1") == "PSF_MASK" and wanted:
            file.seek(hdu.fileinfo()["datLoc"])
            return _psfex_model(file, header)
    return None


def _psfex_model(file: BinaryIO, header: Header) -> PsfModel:
    variables = [header.text(f"POLNAME{n + 1}") for n in range(min(header.integer("POLNAXIS"), 9))]
    by_position = [name[:1] for name in variables] == ["X", "Y"] and "IMAGE" in variables[0]
    if variables and not (by_position and header.integer("POLNGRP", 1) == 1):
        raise Unreadable(f"varies with {', '.join(variables)}; only x and y together are supported")
    degree = min(header.integer("POLDEG1"), HIGHEST_DEGREE) if variables else 0
    powers = tuple((i, j) for j in range(degree + 1) for i in range(degree + 1 - j))
    shape = tuple(header.integer(f"PSFAXIS{n}", 1) for n in (3, 2, 1))
    sampling = header.number("PSF_SAMP") or 1.0
    sized = all(
        3 <= side <= LARGEST_STAMP and 3 <= side * sampling <= LARGEST_STAMP for side in shape[1:]
    )
    if shape[0] != len(powers) or not sized or not header.text("TFORM1").endswith("E"):
        raise Unreadable("is a PSFEx model whose header does not describe its data")
    data = file.read(4 * math.prod(shape))
    if len(data) < 4 * math.prod(shape):
        raise Unreadable("is truncated: it ends before its last pixel")
    basis = np.nan_to_num(np.frombuffer(data, ">f4").reshape(shape).astype(float))
    basis = _resampled(basis, [side // 2 for side in shape[1:]], sampling)
    x0, y0 = ((header.number(f"POLZERO{n}") or 0.0) - 1 for n in (1, 2))  # PSFEx counts from 1.
    scale = (header.number("POLSCAL1") or 1.0, header.number("POLSCAL2") or 1.0)
    return PsfModel(
        (basis / (abs(basis[0].sum()) or 1)).astype(np.float32), powers, (x0, y0), scale
    )


def _resampled(basis: Array, centres: list[float] | list[int], sampling: float) -> Array:
    """Resample stamps with pixels `sampling` frame pixels wide to an odd grid of frame pixels."""
    matrices = []
    for size, centre in zip(basis.shape[1:], centres, strict=True):
        half = int((size // 2) * sampling)
        distance = (centre + np.arange(-half, half + 1) / sampling)[:, None] - np.arange(size)
        matrices.append(lanczos_kernel(distance, 4))
    return matrices[0] @ basis @ matrices[1].T


def _check_light(stamp: Array, path: Path) -> None:
    if not (stamp.sum() > 0 and stamp.max() > max(2 * np.median(stamp), -stamp.min())):
        raise InputError(f"{path.name} is not a PSF: it shows no star on an empty background.")
