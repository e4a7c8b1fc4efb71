"""D, S and Z_σ as one FITS file."""

from typing import TYPE_CHECKING

import numpy as np

from translient_gui import __version__
from translient_gui.formats.atomic import atomic_write
from translient_gui.model.arrays import Array, Image
from translient_gui.model.quality import Defect
from translient_gui.model.settings import FilePath

if TYPE_CHECKING:
    from astropy.io.fits import Header
    from astropy.wcs import WCS

FORMAT_VERSION = 1
MAP_SUFFIXES = (".fits", ".fit", ".fts")


def write_maps(
    path: FilePath,
    d: Image,
    s: Image,
    z_sigma: Image,
    wcs: "WCS | None" = None,
    mask: Array | None = None,
) -> None:
    """Write the extensions D, S, Z_SIGMA and MASK, each with the reference's sky solution."""
    from astropy.io import fits

    primary = fits.PrimaryHDU()
    primary.header["CREATOR"] = f"Translient {__version__}"
    primary.header["FORMATV"] = (FORMAT_VERSION, "Version of this file's layout")
    hdus = fits.HDUList([primary])
    solution = fits.Header() if wcs is None else wcs_header(wcs)
    for name, image, meaning in (
        ("D", d, "Proper difference, new minus reference"),
        ("S", s, "Significance of a flux change, > 0 if brighter"),
        ("Z_SIGMA", z_sigma, "Significance of a shift"),
    ):
        hdus.append(fits.ImageHDU(_frozen(image), solution))
        hdus[-1].header["EXTNAME"] = (name, meaning)
    if mask is not None:
        hdus.append(fits.ImageHDU(_frozen(mask), solution, name="MASK"))
        for defect in Defect:
            hdus[-1].header[f"BIT{defect.bit_length() - 1}"] = defect.name
    with atomic_write(path) as partial:
        hdus.writeto(partial)


def wcs_header(wcs: "WCS") -> "Header":
    """Return a WCS as a header, with distortion and the CD matrix that SIP and TPV readers need."""
    header = wcs.to_header(relax=True)
    for key in ("PC1_1", "PC1_2", "PC2_1", "PC2_2", "CDELT1", "CDELT2", "MJDREF", "DATEREF"):
        header.remove(key, ignore_missing=True)
    for (i, j), value in np.ndenumerate(wcs.pixel_scale_matrix):
        header[f"CD{i + 1}_{j + 1}"] = value
    return header


def _frozen(image: Array) -> Array:
    """Return a read-only view, so that astropy cannot swap bytes that other threads are reading."""
    view = image.view()
    view.flags.writeable = False
    return view
