import csv
import math
from dataclasses import replace
from importlib import reload
from importlib.resources import files

import pytest
from ades import psvtoxml
from astropy.time import Time
from lxml import etree

from tests.desk_support import AWKWARD
from translient_gui.formats.aavso import guess_band, write_aavso
from translient_gui.formats.ades import write_ades
from translient_gui.model.errors import InputError
from translient_gui.model.reports import (
    AavsoHeader,
    Astrometry,
    DifferentialFlux,
    LightCurve,
    MpcHeader,
    Track,
)

POINTS = (
    Astrometry(time=58568.1418, ra=359.99999999, dec=-0.0012345, ra_err=0.12, dec_err=1e-5),
    Astrometry(time=58568.1185, ra=123.4567891, dec=12.3456789),
    Astrometry(time=58568.2, ra=math.nan, dec=math.nan),
)
SITE = MpcHeader(station="w86", submitter="Observatory Staff", aperture=1.1, detector="CMOS")


def validated(path):
    """The report as the IAU's own converter reads it, checked against the submission schema."""
    # The converter keeps its state in the module, and so works once.
    reload(psvtoxml).psvtoxml(str(path), str(path.with_suffix(".xml")))
    tree = etree.parse(path.with_suffix(".xml"))
    etree.XMLSchema(file=str(files("ades") / "data/xsd/submit.xsd")).assertValid(tree)
    return tree


def test_ades_is_valid_and_true(tmp_path):
    names = ("T0001", "5945", "1990 SQ28", "C/2020 F3", "29P")
    write_ades([Track(name=name, points=POINTS) for name in names], SITE, tmp_path / "t.psv")
    rows = [{c.tag: c.text for c in row} for row in validated(tmp_path / "t.psv").iter("optical")]
    kinds = [next(iter(row.items())) for row in rows[::2]]
    assert kinds == list(
        zip(("trkSub", "permID", "provID", "provID", "permID"), names, strict=True)
    )
    first, second = rows[:2]
    assert Time(first["obsTime"]).mjd == pytest.approx(58568.1185, abs=1e-8)
    assert (float(first["ra"]), float(first["dec"])) == (123.4567891, 12.3456789)
    assert (first["mode"], first["stn"], "rmsRA" in first) == ("CMO", "W86", False)
    assert [float(second[key]) for key in ("ra", "dec", "rmsRA")] == [0, -0.0012345, 0.12]


@pytest.mark.parametrize("words", [*AWKWARD, "# version=2017", "x" * 999])
def test_words_stay_words_in_ades(tmp_path, words):
    site = replace(SITE, submitter=words, measurers=words, design=words)
    write_ades([Track(name="a", points=POINTS, note=words)], site, tmp_path / "t.psv")
    tree = validated(tmp_path / "t.psv")
    expected = words.replace("|", "/").replace("\n", " ")
    assert [remark.text for remark in tree.iter("remarks")] == [expected[:300]] * 2
    assert tree.findtext(".//submitter/name") == expected[:100]


@pytest.mark.parametrize(
    ("tracks", "site", "cause"),
    [
        ([Track(name="a", points=POINTS[2:])], SITE, "sky solution"),
        ([Track(name="a", points=(replace(POINTS[0], time=math.nan),))], SITE, "no times"),
        ([Track(name="far too long", points=POINTS)], SITE, "at most 8"),
        ([Track(name="a", points=POINTS)] * 2, SITE, "same name"),
        ([Track(name="a", points=POINTS)], replace(SITE, station="6|"), "observatory code"),
        ([Track(name="a", points=POINTS)], replace(SITE, aperture=0), "aperture"),
        ([], SITE, "no track"),
    ],
)
def test_an_unfit_ades_report_leaves_the_old_file(tmp_path, tracks, site, cause):
    (path := tmp_path / "t.psv").write_text("old")
    with pytest.raises(InputError, match=cause):
        write_ades(tracks, site, path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


CURVE = LightCurve(
    name="SS Cyg",
    points=(
        DifferentialFlux(
            time=60825.25, flux=100, flux_err=3, comparison_flux=1e4, comparison_flux_err=400
        ),
        DifferentialFlux(time=60825.125, flux=2e4, comparison_flux=2e4),
        DifferentialFlux(time=60825.3, flux=-5, comparison_flux=1e4),
    ),
)
OBSERVER = AavsoHeader(observer="tst01", band="V", comparison="000-BCP-306", comparison_mag=9.8)


def aavso_rows(path):
    lines = path.read_text("ascii").splitlines()
    keys = [line.partition("=")[0] for line in lines[:6]]
    assert keys == ["#TYPE", "#OBSCODE", "#SOFTWARE", "#DELIM", "#DATE", "#OBSTYPE"]
    rows = list(csv.reader(line for line in lines if not line.startswith("#")))
    assert all(len(row) == 15 and all(row) for row in rows)
    return rows


def test_aavso_magnitudes_rest_on_the_comparison_star(tmp_path):
    write_aavso(CURVE, OBSERVER, tmp_path / "a.txt")
    equal, faint = aavso_rows(tmp_path / "a.txt")
    assert equal[:7] == ["SS Cyg", "2460825.625000", "9.800", "na", "V", "NO", "STD"]
    assert faint[2:4] == ["14.800", "0.054"]
    assert faint[7:9] == ["000-BCP-306", "-10.000"]


@pytest.mark.parametrize("words", [*AWKWARD, "#TYPE=Visual"])
def test_words_stay_words_in_aavso(tmp_path, words):
    curve = replace(CURVE, name=words[:20], note=words)
    write_aavso(curve, replace(OBSERVER, comparison=words[:20], chart=words), tmp_path / "a.txt")
    rows = aavso_rows(tmp_path / "a.txt")
    assert len(rows) == 2 and not any(cell.startswith("=") for cell in rows[0])
    assert words[:2] in rows[0][14]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"observer": "a,b"}, "observer code"),
        ({"comparison_mag": math.nan}, "magnitude"),
        ({"comparison": " "}, "comparison star needs a name"),
        ({"band": ""}, "filter"),
    ],
)
def test_an_unfit_aavso_report_is_refused(tmp_path, change, cause):
    with pytest.raises(InputError, match=cause):
        write_aavso(CURVE, replace(OBSERVER, **change), tmp_path / "a.txt")
    assert not list(tmp_path.iterdir())


def test_filters_are_guessed_only_when_plain():
    names = ("g", "r'", "ip", "V", "Rc", "Clear", "G", "")
    assert list(map(guess_band, names)) == ["SG", "SR", "SI", "V", "R", "", "", ""]
