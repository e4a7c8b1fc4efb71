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
from translient_gui.formats.reports import aavso, designations, mpc_rules
from translient_gui.formats.reports.aavso import guess_band, write_aavso
from translient_gui.formats.reports.ades import write_ades
from translient_gui.formats.reports.mpc_location import mpc_location
from translient_gui.model.errors import InputError
from translient_gui.model.reports import (
    AavsoHeader,
    Astrometry,
    Brightness,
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
    names = ("ABC12X4", "5945", "1990 SQ28", "C/2020 F3", "29P")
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
        ([Track(name="far too long", points=POINTS)], SITE, "at most 7"),
        ([Track(name="a", points=POINTS)], replace(SITE, catalogue="Gaia9"), "one of Gaia3"),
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


def test_magnitudes_stacks_and_a_new_site_are_valid_ades(tmp_path):
    points = (
        replace(POINTS[1], mag=17.234, mag_err=0.05, band="r"),
        replace(POINTS[0], stacked=True),
    )
    site = replace(SITE, station="XXX", catalogue="Gaia3", location="10.5 E, 45.2 N, 300 m")
    write_ades([Track(name="5945", points=points)], site, tmp_path / "t.psv")
    tree = validated(tmp_path / "t.psv")
    bright, faint = ({c.tag: c.text for c in row} for row in tree.iter("optical"))
    keys = ("mag", "rmsMag", "band", "photCat", "astCat")
    assert [bright[key] for key in keys] == ["17.234", "0.050", "Sr", "Gaia3", "Gaia3"]
    assert faint["notes"] == "K" and "mag" not in faint
    assert tree.findtext(".//comment/line") == "Long. 10 30 00.0 E, Lat. 45 12 00.0 N, Alt. 300m"


@pytest.mark.parametrize(
    "name", ["T0001", "00001", "K23A00B", "2023AB", "PLS2040", "0029P", "~0023"]
)
def test_a_packed_designation_is_no_temporary_name(name):
    with pytest.raises(InputError):
        designations.column_of(name)


def test_temporary_names_never_repeat_across_nights():
    names = {designations.temporary_name(50000.3 + day, 10, 10) for day in range(17_000)}
    assert len(names) == 17_000 and set(map(designations.column_of, names)) == {"trkSub"}
    first = designations.temporary_name(6e4, 10, 10)
    assert designations.temporary_name(6e4, 10, 10, {first}) != first


@pytest.mark.parametrize(
    ("hours", "change", "returned"),
    [
        ((0, 1, 2), {}, set()),
        ((0, 1, 24, 25), {}, set()),
        ((0, 1, 24), {}, {"single"}),
        ((0, 1, 1), {}, {"same_time"}),
        ((0, 1, 2), {"station": "xxx"}, {"no_location", "site_magnitudes", "site_names"}),
    ],
)
def test_what_gets_a_batch_returned(hours, change, returned):
    track = Track(name="a", points=tuple(replace(POINTS[1], time=6e4 + h / 24) for h in hours))
    found = mpc_rules.objections([track], replace(SITE, **change))
    assert {each.code for each in found if each.returned} == returned
    assert {"plate_error_unknown", "deprecated_catalogue"} <= {each.code for each in found}


CURVE = LightCurve(
    name="SS Cyg",
    points=(
        Brightness(time=60825.25, mag=-5, mag_err=0.054, comparison=-10, check=-9, airmass=1.5),
        Brightness(time=60825.125, mag=-10.7, comparison=-10.7),
        Brightness(time=60825.3, mag=math.nan, comparison=-10),
    ),
    band="V",
    check="116",
)
OBSERVER = AavsoHeader(observer="tst01", comparison="000-BCP-306", comparison_mag=9.8)


def aavso_rows(path):
    lines = path.read_text("ascii").splitlines()
    keys = [line.partition("=")[0] for line in lines[:6]]
    assert keys == ["#TYPE", "#OBSCODE", "#SOFTWARE", "#DELIM", "#DATE", "#OBSTYPE"]
    rows = list(csv.reader(line for line in lines if not line.startswith("#")))
    assert all(len(row) == 15 and all(row) for row in rows)
    return rows


def test_aavso_magnitudes_rest_on_the_comparison_star(tmp_path):
    write_aavso([CURVE], OBSERVER, tmp_path / "a.txt")
    equal, faint = aavso_rows(tmp_path / "a.txt")
    assert equal[:7] == ["SS Cyg", "2460825.625000", "9.800", "na", "V", "NO", "STD"]
    assert faint[2:4] == ["14.800", "0.054"]
    assert faint[7:12] == ["000-BCP-306", "-10.000", "116", "-9.000", "1.500"]


@pytest.mark.parametrize("words", [*AWKWARD, "#TYPE=Visual"])
def test_words_stay_words_in_aavso(tmp_path, words):
    curve = replace(CURVE, name=words[:20], note=words)
    write_aavso([curve], replace(OBSERVER, comparison=words[:20], chart=words), tmp_path / "a.txt")
    rows = aavso_rows(tmp_path / "a.txt")
    assert len(rows) == 2 and not any(cell.startswith("=") for cell in rows[0])
    assert words[:2] in rows[0][14]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"observer": "a,b"}, "observer code"),
        ({"comparison_mag": math.nan}, "magnitude"),
        ({"comparison": " "}, "comparison star needs a name"),
    ],
)
def test_an_unfit_aavso_report_is_refused(tmp_path, change, cause):
    with pytest.raises(InputError, match=cause):
        write_aavso([CURVE], replace(OBSERVER, **change), tmp_path / "a.txt")
    assert not list(tmp_path.iterdir())


def test_an_ensemble_has_its_check_star_and_limits(tmp_path):
    points = (
        Brightness(time=6e4, mag=12.3, mag_err=0.02, check=11.52),
        Brightness(time=6e4 + 1, mag=16.1, fainter_than=True, check=11.5),
    )
    curve = replace(CURVE, points=points, catalogue="Gaia DR3", catalogue_band="V", check_mag=11.5)
    write_aavso([curve], AavsoHeader(observer="ABC"), tmp_path / "a.txt")
    seen, unseen = aavso_rows(tmp_path / "a.txt")
    assert seen[7:11] == ["ENSEMBLE", "na", "116", "11.520"] and seen[13] == "Gaia DR3"
    assert (seen[2:4], unseen[2:4]) == (["12.300", "0.020"], ["<16.100", "na"])
    assert [each.code for each in aavso.objections(curve)] == ["no_airmass"]
    assert aavso.objections(replace(curve, check=""))[0].returned
    assert aavso.objections(replace(curve, check_mag=11.2))[0].code == "check_star_off"
    for change, cause in (({"catalogue_band": "G"}, "tied to G"), ({"band": ""}, "filter")):
        with pytest.raises(InputError, match=cause):
            aavso.aavso_text([replace(curve, **change)], OBSERVER)


def test_filters_are_guessed_only_when_plain():
    names = ("g", "r'", "ip", "Rp", "Ip", "V", "Rc", "Bessell B", "TG")
    assert " ".join(map(guess_band, names)) == "SG SR SI SR SI V R B TG"
    assert not any(map(guess_band, ("R", "G", "B", "H", "RP", "Clear", "V+ND2", "Johnson R", "")))


@pytest.mark.parametrize(
    ("typed", "written"),
    [
        (
            "33°54'11\" N 117°41'15\" W 100 m, GPS",
            "Long. 242 18 45.0 E, Lat. 33 54 11.0 N, Alt. 100m, GPS",
        ),
        (
            "Long. 242 18 45 E, Lat. 3 04 01 S, Alt. 0m",
            "Long. 242 18 45.0 E, Lat. 3 04 01.0 S, Alt. 0m",
        ),
        ("10.5, 45.2, 300", ""),
        ("my garden", ""),
    ],
)
def test_a_new_sites_location_is_put_in_the_mpcs_form(typed, written):
    assert mpc_location(typed) == written
