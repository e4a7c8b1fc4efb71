"""Headers that mean something other than they seem to: times, filters, solutions and masks."""

import numpy as np
import pytest
from astropy.coordinates import SkyCoord
from astropy.io import fits
from astropy.time import Time
from astropy.wcs import WCS
from xisf import XISF

from tests.fields import SHAPE, SKY_SOLUTION, pair
from translient_gui.formats.headers.wcs import to_icrs
from translient_gui.formats.images.frames import list_infos, read_frame, read_info

pytestmark = pytest.mark.filterwarnings("ignore::astropy.wcs.FITSFixedWarning")
ISO = "2025-03-01T22:00:00"
START = Time(ISO)
X, Y = np.array([0.0, 199, 20, 111]), np.array([0.0, 159, 140, 7])
SIP = {"A_ORDER": 2, "B_ORDER": 2, "A_2_0": 2e-4, "A_1_1": 1e-4, "B_1_1": -3e-4, "B_0_2": 2e-4}


def header_of(cards):
    header = fits.Header()
    header.update(cards)
    return header


@pytest.fixture
def info(tmp_path):
    def read(cards):
        fits.writeto(tmp_path / "a.fits", np.zeros(SHAPE, "u1"), header_of(cards), overwrite=True)
        return read_info(tmp_path / "a.fits")

    return read


def codes(found):
    return [notice.code for notice in found.notices]


@pytest.mark.parametrize(
    ("cards", "seconds", "said"),
    [
        ({"DATE-OBS": ISO + "(UTC)"}, 30, []),
        ({"DATE-OBS": ISO + " (TAI)"}, 30 - 37, []),
        ({"DATE-OBS": (ISO, "start, UTC"), "TIMESYS": "TDB"}, 30, []),
        ({"DATE-OBS": (ISO, "System Clock:Frame Received")}, -30, []),
        ({"DATE-OBS": ISO, "DATE-END": "2025-03-01T23:00:00"}, 1800, []),
        ({"DATE-OBS": ISO, "DATE-END": "2025-03-01T22:01:02"}, 30, []),
        ({"DATE-OBS": ISO, "TIME-END": "01:00:00"}, 5400, []),
        ({"EXPSTART": START.mjd, "EXPEND": START.mjd + 0.1}, 4320, []),
        ({"DATE-OBS": ISO, "DATE-END": "2025-03-05T22:00:00"}, 172800, ["long_stack"]),
        ({"DATE-OBS": ISO, "STACKCNT": 10, "LIVETIME": 600}, 300, ["stack_without_end"]),
        ({"DATE-OBS": ISO, "EXPTIME": (0.01, "[d]")}, 432, []),
        ({"DATE-OBS": ISO, "EXPTIME": 0.01, "TIMEUNIT": "d"}, 432, []),
        ({"DATE-OBS": ISO, "TIMEUNIT": "d"}, 30, []),
        ({"DATE-OBS": ISO, "EXPTIME": "", "EXP": 20}, 10, []),
        ({"DATE-OBS": (ISO, "local time")}, 30, ["local_time"]),
        ({"DATE-LOC": ISO}, 30, ["local_time"]),
        ({"DATE-OBS": "2025-03-01T17:00:00", "JD": START.jd}, 30, ["times_disagree"]),
        ({"DATE-OBS": ISO, "MJD-OBS": START.mjd + 0.013}, 30, ["times_disagree"]),
        ({"DATE-OBS": ISO, "MJD-OBS": START.mjd + 0.5}, 30, ["times_disagree"]),
        ({"DATE-OBS": ISO, "MJD-OBS": round(START.mjd, 2)}, 30, []),
        ({"DATE-OBS": "2025-03-01T23:00:00 (CET)"}, 30, []),
        ({"DATE-OBS": "2025-03-01T23:00:00", "TIMESYS": "UTC+1"}, 30, []),
        ({"DATE-OBS": ("2025-03-02T07:00:00", "start, JST")}, 30, []),
        ({"DATE-OBS": (ISO, "UT; local is UTC-7")}, 30, []),
        ({"DATE-OBS": (ISO, "HST exposure start")}, 30, []),
        ({"DATE-OBS": ISO + " CST"}, 30, ["local_time"]),
        ({"DATE-OBS": ISO, "TIMESYS": "Local Time"}, 30, ["local_time"]),
        ({"DATE-OBS": ISO + "(GPS)"}, 30 - 18, []),
        ({"DATE-OBS": (ISO, "GPS:Start Exposure")}, 30, []),
        ({"DATE-OBS": (ISO, "exposure completed")}, -30, []),
        ({"DATE-OBS": (ISO, "average time")}, 0, []),
        ({"DATE-OBS": (ISO, "Greenwich mean time")}, 30, []),
        ({"DATE-OBS": ISO, "DATE_END": "2025-03-01T23:00:00"}, 1800, []),
        ({"JD_OBS": START.jd, "JD-END": START.jd + 0.1}, 4320, []),
        ({"DATE-OBS": ISO, "DATE-END": "2025-03-02", "TIME-END": "18:00:00"}, 36000, []),
        ({"DATE-OBS": ISO, "EXPTIME": (2e7, "[us]")}, 10, []),
        ({"DATE-OBS": ISO, "EXPTIME": (5, "exposure in mins")}, 150, []),
        ({"DATE-OBS": ISO, "EXPTIME": (20, "min and max are equal")}, 10, []),
        ({"DATE-OBS": ISO, "EXPTIME": "5 min"}, 150, []),
        ({"DATE-OBS": ISO, "EXPTIME": "00:05:00"}, 150, []),
        ({"DATE-OBS": ISO, "EXPTIME": 0, "EXPOSURE": 20}, 10, []),
        ({"DATE-OBS": ISO, "EXPTIME": "", "ITIME": 2, "COADDS": 10}, 10, []),
        ({"MJDREF": START.mjd - 2, "TSTART": 2, "TIMEUNIT": "d"}, 30, []),
        ({"JD": (START.jd, "heliocentric")}, 30, ["barycentric_time"]),
        ({"JD": (START.jd - 2400000, "JD - 2400000")}, 30, []),
        ({"JD": START.mjd}, 30, ["date_ambiguous"]),
        ({"DATE-OBS": "01/03/2025 22:00:00"}, 30, ["date_ambiguous"]),
        ({"DATE-OBS": "03/01/2025 22:00:00", "JD": START.jd}, 30, []),
        ({"DATE-OBS": ISO, "OBSDATE": "2025-03-01T17:00:00"}, 30, ["times_disagree"]),
        (
            {"DATE-OBS": "2019-02-14T03:00:00", "JD": START.jd, "DATE-END": "2025-03-01T22:01:00"},
            30,
            ["times_disagree"],
        ),
    ],
    ids=str,
)
def test_times(info, cards, seconds, said):
    found = info({"EXPTIME": 60} | cards)
    assert (found.time - START.mjd) * 86400 == pytest.approx(seconds, abs=0.01)
    assert codes(found) == said


@pytest.mark.parametrize(
    ("cards", "band"),
    [
        ({"FILTER": "NO_FILTER", "FILTER2": "B"}, "B"),
        ({"FILTER1": "CLEAR1L", "FILTER2": "F814W"}, "F814W"),
        ({"FILTER": "rp", "FILTER1": "air", "FILTER2": "rp"}, "rp"),
        ({"FILTER": "F150W2", "PUPIL": "F162M"}, "F150W2+F162M"),
        ({"HIERARCH ESO INS FILT1 NAME": "R_SPECIAL"}, "R_SPECIAL"),
        ({"FILTER": 3, "FILTNAME": "V"}, "V"),
        ({"FILTER": "Clear", "FWHEEL": "ZWO EFW"}, "Clear"),
        ({"FILTER": "Empty slot", "FILTER2N": "B"}, "B"),
        ({"FWPOS": 2, "FLTRNAME": "B", "FILTTEMP": 4}, "B"),
        ({"HIERARCH FPA.FILTER": "g"}, "g"),
        ({"FILTPOS": 3}, "3"),
        ({"FWHM": 3, "FILTERED": True, "FLTFILE": "flat.fits"}, ""),
    ],
)
def test_filters_of_every_wheel(info, cards, band):
    assert info(cards).band == band


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("Histogram Transf. (mid=0.002)", ["not_linear"]),
        ("No stretch", []),
        ("Flat applied", []),
        ("Stretch, no clipping", ["not_linear"]),
        ("Gamma = 2.2", ["not_linear"]),
        ("Gamma = 1.0", []),
        ("Log transform", ["not_linear"]),
    ],
)
def test_a_stretch_in_the_history(info, line, said):
    assert codes(info({"HISTORY": line})) == said


def assert_places(found, expected, said=()):
    places = SkyCoord(*to_icrs(found.wcs, X, Y), unit="deg")
    assert places.separation(expected).arcsec.max() < 0.05
    assert codes(found) == list(said)


def by_astropy(cards, y=Y):
    return SkyCoord(*WCS(header_of(cards)).all_pix2world(X, y, 0), unit="deg")


def test_sip_without_its_suffix(info):
    assert_places(info(SKY_SOLUTION | SIP), by_astropy(SKY_SOLUTION | SIP))
    assert_places(info(SKY_SOLUTION | SIP | {"NDRIZIM": 4}), by_astropy(SKY_SOLUTION))


COS, SIN = np.cos(0.5), np.sin(0.5)
PLACE = {key: value for key, value in SKY_SOLUTION.items() if not key.startswith("CD")}
STEPS = {"CDELT1": -3e-4, "CDELT2": 3e-4}
TURNED = {"CD1_1": -3e-4 * COS, "CD1_2": -3e-4 * SIN, "CD2_1": -3e-4 * SIN, "CD2_2": 3e-4 * COS}
UNIT = {"PC1_1": 1.0, "PC2_2": 1.0}


@pytest.mark.parametrize(
    ("cards", "said"),
    [
        (STEPS | {"CROTA1": np.degrees(0.5)}, []),
        (STEPS | {"PC01_01": COS, "PC01_02": SIN, "PC02_01": -SIN, "PC02_02": COS}, []),
        (STEPS | {"CD001001": COS, "CD001002": SIN, "CD002001": -SIN, "CD002002": COS}, []),
        (STEPS | dict.fromkeys(TURNED, 0.0) | {"CROTA2": np.degrees(0.5)}, []),
        (TURNED | UNIT | {"CDELT1": 1.0, "CDELT2": 1.0}, []),
        (TURNED | UNIT | STEPS, ["solution_ambiguous"]),
        (TURNED | {"A_2_0": 1e-4}, ["distortion_ignored"]),
        (TURNED | {"PV1_4": 0.3}, ["distortion_ignored"]),
        (TURNED | {"TR1_5": 0.3}, ["distortion_ignored"]),
    ],
)
def test_a_rotation_however_it_is_written(info, cards, said):
    assert_places(info(PLACE | cards), by_astropy(PLACE | TURNED), said)


@pytest.mark.parametrize("cards", [{"RADESYS": "GAPPT"}, {"CTYPE1": "RA", "CTYPE2": "DEC"}])
def test_a_solution_that_is_not_read_is_owned_up_to(info, cards):
    found = info(SKY_SOLUTION | cards)
    assert (found.wcs, codes(found)) == (None, ["solution_ignored"])


@pytest.mark.parametrize(
    "text",
    [
        "3/1/2025 10:00:00 PM",
        "Sat Mar  1 22:00:00 2025",
        "1 March 2025 22:00",
        "March 1, 2025 22:00:00",
        "2025:03:01 22:00:00",
        "2025-060T22:00:00",
        "2025-03-01.9166667",
        "20250301220000",
        "2025-03-01T22:00:00:000",
        "2025-03-01T17:00:00 EST",
    ],
)
def test_other_ways_to_write_a_date(info, text):
    assert (info({"DATE-OBS": text}).time - START.mjd) * 86400 == pytest.approx(0, abs=0.01)


def test_ecliptic_axes(info):
    cards = SKY_SOLUTION | {"CTYPE1": "ELON-TAN", "CTYPE2": "ELAT-TAN"}
    plain = by_astropy(SKY_SOLUTION)
    assert_places(info(cards), SkyCoord(plain.ra, plain.dec, frame="barycentricmeanecliptic").icrs)


def test_dss_plate_terms(info):
    cards = {"PLTRAH": 5, "PLTRAM": 30, "PLTRAS": 12.5, "PLTDECSN": "-", "PLTDECD": 0}
    cards |= {"PLTDECM": 20, "PLTDECS": 9.0, "CNPIX1": 2000, "CNPIX2": 11000, "EQUINOX": 2000.0}
    cards |= {"XPIXELSZ": 25.28, "YPIXELSZ": 25.28} | {f"PPO{n}": 0.0 for n in range(1, 7)}
    cards |= {"PPO3": 177500.0, "PPO6": 177000.0}
    terms = [67.2, 0.3, -120, 2e-5, -1e-5, 3e-5, 1e-5, 2e-6, 1e-7, 2e-6, 1e-7, 1e-7, 1e-12]
    for n, term in enumerate(terms + [0.0] * 7, 1):
        cards |= {f"AMDX{n}": float(term), f"AMDY{n}": term * (1.0 if n == 1 else -0.7)}
    assert_places(info(cards), by_astropy(cards))


def wat(first, second):
    texts = enumerate((first, second), 1)
    return {
        f"WAT{axis}_{start // 68 + 1:03}": text[start : start + 68]
        for axis, text in texts
        for start in range(0, len(text), 68)
    }


@pytest.mark.parametrize("pad", range(3))
def test_tnx_as_the_same_polynomial_in_tpv(info, pad):
    lng = "3. 3. 3. 2. -1. 1. -1. 1. 0.001 0. 0.3 0. 0. 0."
    lat = "1. 3. 3. 2. -1. 1. -1. 1. -0.1 0. 0. 0. 0.2 -0.1"  # Chebyshev: T2(η) = 2η² − 1
    start = "wtype=tnx " + " " * (12 + pad)
    cards = wat(f'{start}axtype=ra lngcor = "{lng}"', f'{start}axtype=dec latcor = "{lat}"')
    tpv = {"PV1_0": 0.001, "PV1_1": 1, "PV1_4": 0.3, "PV2_1": 1, "PV2_4": -0.2, "PV2_5": 0.2}
    expected = by_astropy(SKY_SOLUTION | tpv | {"CTYPE1": "RA---TPV", "CTYPE2": "DEC--TPV"})
    kind = {"CTYPE1": "RA---TNX", "CTYPE2": "DEC--TNX"}
    assert_places(info(SKY_SOLUTION | kind | cards), expected)
    assert codes(info(SKY_SOLUTION | kind)) == ["distortion_ignored"]


def test_zpx_as_zpn(info):
    cards, text = SKY_SOLUTION | {"CRPIX1": 4000.0}, "wtype=zpx projp1=1. projp3=337.74"
    zpn = {"CTYPE1": "RA---ZPN", "CTYPE2": "DEC--ZPN", "PV2_1": 1.0, "PV2_3": 337.74}
    found = info(cards | {"CTYPE1": "RA---ZPX", "CTYPE2": "DEC--ZPX"} | wat(text, text))
    assert_places(found, by_astropy(cards | zpn))


def test_distortion_tables_are_owned_up_to(info):
    found = info(SKY_SOLUTION | {"CPDIS1": "Lookup"})
    assert_places(found, by_astropy(SKY_SOLUTION), ["distortion_ignored"])


@pytest.mark.parametrize(("name", "end"), [("a.wcs", ""), ("a.fits.wcs", "\r\n"), ("a.head", "\n")])
def test_a_solution_beside_the_frame(info, tmp_path, name, end):
    (tmp_path / name).write_text(header_of(SKY_SOLUTION).tostring(end), newline="")
    assert_places(info({}), by_astropy(SKY_SOLUTION))
    pointing = SKY_SOLUTION | {"CRVAL1": 150.3}
    assert_places(info(pointing), by_astropy(SKY_SOLUTION), ["sidecar_differs"])
    (tmp_path / name).write_text(header_of(SKY_SOLUTION | {"IMAGEW": 9, "IMAGEH": 9}).tostring())
    assert_places(info(pointing), by_astropy(pointing), ["sidecar_ignored"])


@pytest.mark.parametrize(
    ("writer", "rows", "said"),
    [("PixInsight 1.8.9", SHAPE[0] - 1 - Y, ["solution_row_order"]), ("N.I.N.A.", Y, [])],
)
def test_pixinsight_counts_rows_from_the_bottom(tmp_path, writer, rows, said):
    cards, path = SKY_SOLUTION | SIP | {"CRPIX2": 30.0}, tmp_path / "a.xisf"
    keywords = {key: [{"value": str(value), "comment": ""}] for key, value in cards.items()}
    XISF.write(str(path), pair()[0][..., None], writer, {"FITSKeywords": keywords})
    assert_places(read_info(path), by_astropy(cards, rows), said)


@pytest.mark.parametrize(
    ("primary", "own", "informs", "rejects"),
    [
        ({"TELESCOP": "JWST"}, {}, 4, 5),
        ({}, {"MP_BAD": 0, "MP_SAT": 1, "HIERARCH MP_INEXACT_PSF": 11}, 2048, 2),
        ({"TELESCOP": "HST", "INSTRUME": "WFC3", "DETECTOR": "IR"}, {}, 8192, 4),
        ({"INSTRUME": "MIRI"}, {}, 2, 512),
        ({"TELESCOP": "HST", "INSTRUME": "WFC3", "DETECTOR": "IR"}, {}, 2048, 256),
        ({}, {"BIT0": "BAD", "BIT3": "SOURCE_DETECTED"}, 8, 1),
        ({}, {"BIT01": (1, "contains a detection"), "BIT07": (7, "cosmic ray detected")}, 2, 128),
        ({"TELESCOP": "HST", "INSTRUME": "ACS"}, {}, 64, 8192),
    ],
)
def test_mask_conventions(primary, own, informs, rejects):
    def read(flags):
        images = fits.ImageHDU(pair()[0], name="SCI"), fits.ImageHDU(flags, header_of(own), "DQ")
        return read_frame(fits.HDUList([fits.PrimaryHDU(header=header_of(primary)), *images]))

    flags = np.zeros(SHAPE, np.int32)
    flags[:, :40], flags[5, 70] = informs, rejects
    frame = read(flags)
    assert (np.argwhere(frame.bad).tolist(), codes(frame.info)) == ([[5, 70]], [])
    flags[:, :40] = rejects
    (notice,) = read(flags).info.notices
    assert notice.code == "mask_hides_much"
    assert "20%" in notice


def test_one_chips_solution_is_not_given_to_another(info, tmp_path):
    (tmp_path / "a.head").write_text(2 * (header_of(SKY_SOLUTION).tostring("\n") + "\n"))
    assert (info({}).wcs, codes(info({}))) == (None, ["sidecar_ignored"])


def test_an_extensions_own_time_outranks_its_files(tmp_path):
    times = START.mjd + np.arange(3) * 10 / 86400
    images = [fits.ImageHDU(pair()[0], header_of({"MJD-OBS": time})) for time in times]
    primary = fits.PrimaryHDU(header=header_of({"DATE-OBS": ISO, "EXPTIME": 8}))
    fits.HDUList([primary, *images]).writeto(tmp_path / "a.fits")
    found = list_infos(tmp_path / "a.fits").values()
    assert [(each.time - START.mjd) * 86400 for each in found] == pytest.approx(
        [4, 14, 24], abs=0.01
    )
