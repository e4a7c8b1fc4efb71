import csv
import json

import numpy as np
import pytest
from astropy.io import fits
from astropy.table import Table
from astropy.wcs import WCS
from hypothesis import example, given
from hypothesis import strategies as st

from tests.fields import SHAPE, SKY_SOLUTION
from translient_gui.formats.images.frames import read_frame
from translient_gui.formats.maps import write_maps
from translient_gui.formats.tables.writing import write_columns


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("tables")


@given(st.text(st.characters(exclude_characters="\0", codec="utf-8"), min_size=1))
@example('=1+1,"<b>\n|')
@example("\t@A1")
def test_any_text_stays_one_cell_of_text(folder, text):
    for suffix in ("csv", "json", "fits", "vot", "ecsv"):
        write_columns({"note": [text, "plain"], "x": [1.5, None]}, folder / f"a.{suffix}")
    with (folder / "a.csv").open(encoding="utf-8", newline="") as file:
        _, (cell, x), last = csv.reader(file)
    assert (cell in (text, f"'{text}"), x, last) == (True, "1.5", ["plain", ""])
    assert not cell.lstrip().startswith(("=", "+", "-", "@"))
    assert json.loads((folder / "a.json").read_bytes())["candidates"][0]["note"] == text
    for suffix in ("fits", "vot", "ecsv"):
        options = {"encoding": "utf-8"} if suffix == "ecsv" else {}
        assert Table.read(folder / f"a.{suffix}", **options)["x"].tolist() == [1.5, None]


NO_CD = {key: value for key, value in SKY_SOLUTION.items() if not key.startswith("CD")}


@pytest.mark.parametrize(
    "cards",
    [
        NO_CD | {"CDELT1": -3e-4, "CDELT2": 4e-4, "CROTA2": 30.0},
        NO_CD | {"CDELT1": -1.1, "CDELT2": 1.1, "CUNIT1": "arcsec", "CUNIT2": "arcsec"},
        SKY_SOLUTION | {"RADESYS": "FK4", "EQUINOX": 1950.0},
        SKY_SOLUTION
        | {"CTYPE1": "RA---TPV", "CTYPE2": "DEC--TPV", "PV1_1": 1, "PV2_1": 1, "PV1_4": 0.3},
    ],
)
def test_maps_keep_any_sky_solution(tmp_path, cards):
    image = np.zeros(SHAPE, np.float32)
    wcs = read_frame(fits.PrimaryHDU(image, fits.Header(cards))).info.wcs
    write_maps(tmp_path / "maps.fits", image, image, image, wcs)
    found, expected = (
        WCS(header, fix=False).pixel_to_world(3, 150).icrs
        for header in (fits.getheader(tmp_path / "maps.fits", "S"), fits.Header(cards))
    )
    assert found.separation(expected).arcsec < 1e-4
