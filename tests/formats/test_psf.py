import numpy as np
import pytest
from astropy.io import fits

import translient_gui as tg
from tests.fields import assert_the_three_changes, pair
from translient_gui.formats.images.psf import read_psf
from translient_gui.model.errors import InputError


def gaussian(shape, x, y, sigma=1.8):
    rows, columns = np.indices(shape)
    stamp = np.exp(-((columns - x) ** 2 / 1.3 + (rows - y) ** 2) / (2 * sigma**2))
    return stamp / stamp.sum()


def centred(stamp, sigma=1.8):
    return gaussian(stamp.shape, stamp.shape[1] // 2, stamp.shape[0] // 2, sigma)


@pytest.mark.parametrize(
    ("shape", "x", "y"),
    [((25, 25), 12, 12), ((24, 24), 12, 12), ((24, 24), 11.5, 11.5), ((21, 30), 16.3, 8.6)],
)
def test_a_stamp_comes_out_centred_with_a_sum_of_one(tmp_path, shape, x, y):
    fits.writeto(tmp_path / "psf.fits", 5e4 * gaussian(shape, x, y))
    stamp = read_psf(tmp_path / "psf.fits").at(0, 0)
    np.testing.assert_allclose(stamp, centred(stamp), atol=0.015 * stamp.max())


def write_psfex(path, sampling=0.5, **cards):
    """Of degree 2: the width grows with x, and apart from that with the square of y."""
    narrow, wide = (gaussian((51, 51), 25, 25, sigma / sampling) for sigma in (1.8, 2.4))
    basis = np.zeros((6, 51, 51), np.float32)
    basis[0], basis[1], basis[5] = narrow, wide - narrow, 4 * (wide - narrow)
    column = fits.Column("PSF_MASK", f"{basis.size}E", dim="(51,51,6)", array=basis[None])
    hdu = fits.BinTableHDU.from_columns([column], name="PSF_DATA")
    hdu.header.update(POLNAXIS=2, POLNAME1="X_IMAGE", POLNAME2="Y_IMAGE", POLNGRP=1, POLDEG1=2)
    hdu.header.update(POLZERO1=101, POLZERO2=81, POLSCAL1=50, POLSCAL2=160, PSF_SAMP=sampling)
    hdu.header.update(PSFAXIS1=51, PSFAXIS2=51, PSFAXIS3=6)
    hdu.header.update(cards)
    hdu.writeto(path)
    return path


@pytest.mark.parametrize(("x", "y", "sigma"), [(100, 80, 1.8), (150, 80, 2.4), (100, 0, 2.4)])
def test_a_psfex_model_varies_as_its_polynomial_says(tmp_path, x, y, sigma):
    stamp = read_psf(write_psfex(tmp_path / "a.psf")).at(x, y)
    np.testing.assert_allclose(stamp, centred(stamp, sigma), atol=0.005 * stamp.max())


def test_a_real_psfex_model_has_the_width_that_psfex_measured(data):
    (path,) = (data / "formats").glob("*.psf")
    stamp = read_psf(path).at(1024, 2048)
    width = 2 * np.sqrt(np.count_nonzero(stamp > stamp.max() / 2) / np.pi)
    assert width == pytest.approx(fits.getval(path, "PSF_FWHM", 1), rel=0.15)


def test_given_psfs_find_the_same_changes(tmp_path):
    squares = np.sum((np.indices((31, 31)) - 15) ** 2, axis=0)
    for name, fwhm in (("new", 3.4), ("ref", 3.0)):
        fits.writeto(tmp_path / name, (1 + 4 * (2 ** (1 / 3.5) - 1) * squares / fwhm**2) ** -3.5)
    result = tg.compare(*pair(), psf_new=tmp_path / "new", psf_ref=tmp_path / "ref")
    assert_the_three_changes(result.rows)
    assert result.quality.ref.psf_source == "the given file"


@pytest.mark.parametrize(
    ("write", "cause"),
    [
        (lambda path: fits.writeto(path, np.ones((21, 21))), "is not a PSF"),
        (lambda path: fits.writeto(path, -gaussian((21, 21), 10, 10)), "is not a PSF"),
        (lambda path: fits.writeto(path, gaussian((600, 20), 10, 300)), "at most 512 a side"),
        (lambda path: write_psfex(path, POLNAME1="MAG_AUTO"), "varies with MAG_AUTO"),
        (lambda path: write_psfex(path, POLDEG1=3), "does not describe its data"),
        (lambda path: path.write_bytes(write_psfex(path).read_bytes()[:9000]), "is truncated"),
        (lambda path: np.savetxt(path, gaussian((21, 21), 10, 10)), "is not a FITS"),
    ],
)
def test_what_is_no_psf_is_refused(tmp_path, write, cause):
    write(tmp_path / "a.psf")
    with pytest.raises(InputError, match=f"^a.psf .*{cause}"):
        read_psf(tmp_path / "a.psf")
