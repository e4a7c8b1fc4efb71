"""A plate solution as a FITS header with no data, as astrometry.net writes its ``.wcs``."""

from translient_gui.formats.atomic import atomic_write
from translient_gui.model.settings import FilePath
from translient_gui.model.sky import Plate


def write_plate(path: FilePath, plate: Plate) -> None:
    """Write a plate solution as a FITS header, with its star count and errors."""
    from astropy.io import fits

    header = fits.Header()
    for card in plate.wcs.to_header(relax=True).cards:
        if not card.keyword.startswith(("PC", "CDELT")):
            header.append(card)
    # SIP's convention, and so some readers, know only the CD matrix.
    for i, row in enumerate(plate.wcs.pixel_scale_matrix, 1):
        header[f"CD{i}_1"], header[f"CD{i}_2"] = row
    header["IMAGEW"], header["IMAGEH"] = plate.wcs.pixel_shape
    header["PLTSTARS"] = len(plate.points), "catalogue stars matched"
    header["PLTRMS"] = round(plate.rms, 4), "[pixel] rms of their residuals"
    header["PLTERR"] = round(plate.error, 4), "[arcsec] error of the solution, per axis"
    with atomic_write(path) as partial:
        fits.PrimaryHDU(header=header).writeto(partial)
