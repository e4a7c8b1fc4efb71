"""Times, sky solutions and other facts, as observatories and cameras write them."""

import numpy as np
import pytest
from astropy.coordinates import SkyCoord
from astropy.io import fits
from astropy.time import Time
from astropy.wcs import WCS
from hypothesis import given
from hypothesis import strategies as st

from tests.fields import SHAPE, SKY_SOLUTION
from translient_gui.formats.headers.header import Header
from translient_gui.formats.headers.times import timing
from translient_gui.formats.headers.wcs import from_icrs, to_icrs
from translient_gui.formats.images.frames import read_info

START = Time("1998-03-09T03:04:05.5")
MJD, JD = START.mjd, START.jd


@pytest.fixture
def info(tmp_path):
    def read(cards, name="a.fits"):
        header = fits.Header()
        header.update({key: value for key, value in cards.items() if value is not None})
        fits.writeto(tmp_path / name, np.zeros(SHAPE, np.uint8), header, overwrite=True)
        return read_info(tmp_path / name)

    return read


@pytest.mark.parametrize(
    "cards",
    [
        {"DATE-OBS": "1998-03-09T03:04:05.5"},
        {"DATE-OBS": "1998-03-09 03:04:05.500Z"},
        {"DATE-OBS": "1998-03-09T03.04.05.5"},
        {"DATE-OBS": "1998-03-08T20:04:05.5-0700"},
        {"DATE-OBS": "1998-03-09T08:34:05.5+05:30"},
        {"DATE-OBS": "19980309T030405.5"},
        {"DATE-OBS": "1998-03-09", "TIME-OBS": "03:04:05.5"},
        {"DATE-OBS": "1998-03-09T00:00:00", "UT": "03:04:05.5"},
        {"DATE-OBS": "09/03/98", "UT": " 3:04:05.5"},
        {"DATE-OBS": "09-Mar-1998", "UTSTART": "03 04 05.5"},
        {"DATE-OBS": "1998-03-09", "UT": 3 + 4 / 60 + 5.5 / 3600},
        {"DATE-OBS": "1998-03-09", "UTC": 11045.5},
        {"UT-DATE": "1998-03-09", "UT": "03:04:05.5"},
        {"DATE-OBS": "1998-03-08", "UT": "03:04:05.5", "MJD-OBS": round(MJD, 3)},
        {"DATE-OBS": "1998-03-09T03:04:05.5", "MJD-OBS": round(MJD, 2)},
        {"DATE-OBS": ("1998-03-08T22:04:05.5", "Local time"), "JD": JD},
        {"DATE-OBS": "1998-03-09", "JD": JD},
        {"DATE-OBS": "unknown", "MJD-OBS": MJD},
        {"MJD-OBS": str(MJD)},
        {"JULDAT": JD},
        {"DATE-AVG": "1998-03-09T03:04:35.5"},
        {"DATE-OBS": "1998-03-09T03:04:01", "DATE-AVG": "1998-03-09T03:04:35.5"},
        {"JD": (JD + 30 / 86400, "Julian date at mid-exposure")},
        {"DATE-OBS": ("1998-03-09T03:05:05.5", "UTC at the end of the exposure")},
        {"DATE-END": "1998-03-09T03:05:05.5"},
        {"DATE-OBS": START.tai.isot, "TIMESYS": "TAI"},
        {"MJD-OBS": START.tt.mjd, "TIMESYS": "TT"},
        {"MJD-OBS": MJD, "EXPTIME": None, "EXPOSURE": "60,0"},
        {"MJD-OBS": MJD, "EXPTIME": (60000, "[ms]")},
    ],
    ids=str,
)
def test_the_middle_of_the_exposure(info, cards):
    assert (info({"EXPTIME": 60} | cards).time - MJD) * 86400 == pytest.approx(30, abs=0.01)


@pytest.mark.parametrize(
    "cards", [{}, {"DATE-OBS": "1998-03-09"}, {"DATE": START.isot}, {"JD": 0.0}], ids=str
)
def test_a_time_that_is_not_given_is_not_made_up(info, cards):
    assert info(cards).time is None


@given(st.floats(37000, 80000))
def test_any_date_that_astropy_writes(mjd):
    written = Time(mjd, format="mjd", scale="tt").isot
    assert timing(Header({"DATE-OBS": written})).middle == pytest.approx(mjd, abs=1e-8)


NO_CD = dict.fromkeys(("CD1_1", "CD1_2", "CD2_1", "CD2_2"))
STEPS = NO_CD | {"CDELT1": -3e-4, "CDELT2": 3e-4}
TPV = {"PV1_1": 1.0, "PV2_1": 1.0, "PV1_2": 0.0, "PV2_2": 0.0, "PV1_4": 0.3, "PV2_6": -0.2}
SIP = {"A_ORDER": 2, "B_ORDER": 2, "A_2_0": 2e-4, "B_1_1": -3e-4}


def projected(code):
    return {"CTYPE1": f"RA---{code}", "CTYPE2": f"DEC--{code}"}


@pytest.mark.parametrize(
    ("cards", "meant"),
    [
        (STEPS | {"CROTA2": 30.0}, {}),
        (STEPS | {"PC1_1": 0.8, "PC1_2": 0.6, "PC2_1": -0.6, "PC2_2": 0.8}, {}),
        ({"CDELT1": 1.0, "CDELT2": 1.0}, {"CDELT1": None, "CDELT2": None}),
        (projected("TAN-SIP") | SIP, {}),
        (projected("TPV") | TPV, {}),
        (TPV, projected("TPV")),
        (projected("SIN"), {}),
        (projected("ZPN") | {"PV2_1": 1.0, "PV2_3": 300.0}, {}),
        ({"CTYPE1": "GLON-TAN", "CTYPE2": "GLAT-TAN"}, {}),
        ({"CTYPE1": "DEC--TAN", "CTYPE2": "RA---TAN", "CRVAL1": -2.5, "CRVAL2": 150.25}, {}),
        ({"RADESYS": "FK4", "EQUINOX": 1950.0}, {}),
        ({"EPOCH": 1950.0}, {"EQUINOX": 1950.0}),
        ({"EPOCH": 2024.2}, {"EPOCH": None}),
        ({"EQUINOX": "J2000", "CUNIT1": "Degree"}, {"EQUINOX": 2000.0, "CUNIT1": "deg"}),
    ],
    ids=str,
)
@pytest.mark.filterwarnings("ignore::astropy.wcs.FITSFixedWarning")
def test_sky_positions_agree_with_astropy_on_the_header_as_it_was_meant(info, cards, meant):
    clean = {key: v for key, v in (SKY_SOLUTION | cards | meant).items() if v is not None}
    x, y = np.array([0.0, 199, 20]), np.array([0.0, 159, 140])
    wcs = info(SKY_SOLUTION | cards).wcs
    ra, dec = to_icrs(wcs, x, y)
    expected = WCS(fits.Header(clean)).pixel_to_world(x, y)
    assert SkyCoord(ra, dec, unit="deg").separation(expected.icrs).arcsec.max() < 0.04
    np.testing.assert_allclose(from_icrs(wcs, ra, dec), (x, y), atol=0.01)


@pytest.mark.parametrize(
    ("cards", "fault"),
    [
        (NO_CD, "incomplete"),
        ({"CRVAL2": None}, "incomplete"),
        ({"CTYPE2": None}, "incomplete"),
        (dict.fromkeys(NO_CD, 0.0), "incomplete"),
        (NO_CD | {"CDELT1": 1.0, "CDELT2": 1.0}, "implausible"),
        ({"CRVAL2": 120.0}, "invalid|implausible"),
        (projected("XYZ"), "invalid"),
    ],
)
def test_half_a_solution_is_ignored_with_a_notice(info, cards, fault):
    found = info(SKY_SOLUTION | cards)
    assert found.wcs is None
    assert found.notices[0].removeprefix("The sky solution of a.fits is ").split(",")[0] in fault


@pytest.mark.parametrize("name", ["solved.fits.fz", "tpv.fits"])
@pytest.mark.filterwarnings("ignore")
def test_real_distortions(data, name):
    path = data / "formats" / name
    expected = WCS(fits.getheader(path, -1)).all_pix2world(5, 600, 0)
    np.testing.assert_allclose(to_icrs(read_info(path).wcs, 5, 600), expected, atol=1e-7)


@pytest.mark.parametrize(
    ("cards", "gain"),
    [
        ({"GAIN": 2.5}, 2.5),
        ({"GAIN": 120, "OFFSET": 30}, None),
        ({"GAIN": 120, "OFFSET": 30, "EGAIN": 0.25}, 0.25),
        ({"GAIN": 0}, None),
    ],
)
def test_the_dial_of_a_cmos_camera_is_not_its_gain(info, cards, gain):
    assert info(cards).gain == gain


@pytest.mark.parametrize(
    ("cards", "name", "kind"),
    [
        ({"IMAGETYP": "Dark Frame"}, "a.fits", "dark"),
        ({"IMAGETYP": "Light Frame"}, "dark.fits", "light"),
        ({"OBSTYPE": "twilight flat"}, "a.fits", "flat"),
        ({}, "master_bias.fits", "bias"),
        ({"OBJECT": "Dark Shark"}, "a.fits", "light"),
    ],
)
def test_calibration_frames_are_told_from_the_sky(info, cards, name, kind):
    assert info(cards, name).kind == kind
