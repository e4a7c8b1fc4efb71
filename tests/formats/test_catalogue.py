import gzip

import numpy as np
import pytest
from astropy import units
from astropy.coordinates import Angle, SkyCoord
from astropy.io import fits, votable
from astropy.table import MaskedColumn, Table
from hypothesis import given
from hypothesis import strategies as st

from translient_gui.formats.tables.angles import declination, right_ascension
from translient_gui.formats.tables.catalogue import read_catalogue
from translient_gui.formats.tables.stars import read_stars
from translient_gui.model.errors import InputError

NAMES, SKY = ("RW Sex", "=1+1"), [(187.75, 12.5), (1.875, -0.25)]
CLEAN = "name,ra,dec\nRW Sex,187.75,12.5\n=1+1,1.875,-0.25\n"
IPAC = (
    "\\fixlen = T\n|  name|    ra|   dec|\n|  char|double|double|\n|      |   deg|   deg|\n"
    " RW Sex 187.75   12.5\n   =1+1  1.875  -0.25\n"
)
SAVED_AS = {
    "clean": CLEAN.encode(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ",").encode(),
    "a title": f"My stars, by RA,,\n,,\n{CLEAN}".encode(),
    "empty rows": CLEAN.replace("\n", "\n,,\n\n").encode(),
    "other case and units": CLEAN.replace("name,ra,dec", "NAME,R.A. (deg),DEC [deg]").encode(),
    "VizieR's names": CLEAN.replace("name,ra,dec", "Name,_RAJ2000,_DEJ2000").encode(),
    "colons": b"name,ra,dec\nRW Sex,12:31:00,+12:30:00\n=1+1,00:07:30.0,-00:15:00\n",
    "spaces": b"name;ra;dec\nRW Sex;12 31 00,0;12 30\n=1+1;0 7 30;-0 15 0,00\n",
    "letters": "name,ra,dec\nRW Sex,12h31m00s,12°30′00″\n=1+1,1d52m30s,−0d15m\n".encode(),
    "a clock": b"name,ra,dec\nRW Sex,12:31:00 PM,12:30:00\n=1+1,12:07:30 AM,'-00:15:00\n",
    "decimal hours": b"name,RA (h),Dec\nRW Sex,12.5166666667,12.5\n=1+1,0.125,-0.25\n",
    "one column": b"Name,Coords\nRW Sex,12 31 00 +12 30 00\n=1+1,00 07 30 -00 15 00\n",
    "gzip": gzip.compress(CLEAN.encode()),
    "a row of units": b"name,ra,dec\n,[h],[deg]\nRW Sex,12.5166666667,12.5\n=1+1,0.125,-0.25\n",
    "the CDS's parts": b"Name|RAh|RAm|RAs|DE-|DEd|DEm\nRW Sex|12|31|0|+|12|30\n=1+1|0|7|30|-|0|15",
    "VizieR's three tables": (
        b"#RESOURCE=a\n#Column\tRAJ2000\t(A10)\tRight ascension\t[ucd=pos.eq.ra]\n"
        b'Name\tRAJ2000\tDEJ2000\n \t"h:m:s"\t"d:m:s"\n------\t--------\t---------\n'
        b"RW Sex\t12 31 00\t+12 30 00\n\n#Table\tnotes:\n"
        b"Ref\tText\n \t \n---\t----\n1\tno position\n\n#Table\tb:\n#Column\tV\t(F4)\ta\tb\tc\n"
        b"_RAJ2000;_DEJ2000;V;Name\ndeg;deg;mag;\n-----;-----;-;----\n001.875;-00.25;9;=1+1\n"
        b"\n#END#\t-ref=VIZ\n"
    ),
    "Pan-STARRS's names": CLEAN.replace("name,ra,dec", "objName,raMean,decMean").encode(),
    "no separators": b"name,ra,dec\nRW Sex,123100.0,+123000\n=1+1,000730,-001500.0\n",
    "IPAC": IPAC.encode(),
    "ECSV from a spreadsheet": f"# %ECSV 1.0,,\n# ---,,\n# datatype:,,\n{CLEAN}".encode(),
}


def check(path):
    catalogue = read_catalogue(path)
    assert (catalogue.names, catalogue.notices) == (NAMES, ())
    np.testing.assert_allclose(catalogue.sky, SKY, atol=1e-8)


@pytest.mark.parametrize("content", SAVED_AS.values(), ids=SAVED_AS)
def test_however_it_was_saved(tmp_path, content):
    (path := tmp_path / "stars.csv").write_bytes(content)
    check(path)


@pytest.mark.parametrize("form", ["ascii.ecsv", "votable", "fits"])
@pytest.mark.parametrize("unit", ["deg", "rad", "text"])
def test_formats_with_units(tmp_path, form, unit):
    ra, dec = Angle(np.transpose(SKY), "deg")
    if unit == "text":
        ra, dec = ra.to_string("hour", sep=":"), dec.to_string(sep=":")
    else:
        ra, dec = (units.Quantity(angle).to(unit) for angle in (ra, dec))
    table = Table({"Name": NAMES, "RAJ2000": ra, "DEJ2000": dec, "curve": np.ones((2, 3))})
    table.write(path := tmp_path / "stars.dat", format=form)
    check(path)
    if form == "fits":
        path.write_bytes(gzip.compress(path.read_bytes()))
        check(path)


def test_a_column_of_sky_coordinates_in_any_frame(tmp_path):
    place = SkyCoord(SKY, unit="deg").galactic
    Table({"name": NAMES, "place": place}).write(tmp_path / "stars.ecsv")
    check(tmp_path / "stars.ecsv")


def test_a_votable_says_which_columns_are_its_position(tmp_path):
    table = Table([NAMES, *np.transpose(SKY)], names=("a", "b", "c"))
    for name, ucd in zip("abc", ("meta.id", "pos.eq.ra", "pos.eq.dec"), strict=True):
        table[name].meta["ucd"] = f"{ucd};meta.main"
    table.write(tmp_path / "stars.vot", format="votable")
    check(tmp_path / "stars.vot")


def test_rows_without_a_position_are_counted(tmp_path):
    x = MaskedColumn([1.5, 0, 3], mask=[0, 1, 0])
    Table({"X": x, "Y": [2.0, 0, 4]}).write(tmp_path / "places.fits")
    catalogue = read_catalogue(tmp_path / "places.fits")
    assert catalogue.pixels.tolist() == [[1.5, 2], [3, 4]] and catalogue.sky is None
    assert catalogue.notices == ("Rows of places.fits left out for want of a position: 1.",)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"name,mag\na,1\n", "no header row with the columns ra and dec"),
        (b"name,ra,dec\n", "no row with a position"),
        (b"ra,dec\n1,2\n25:00:00,2\n", "'25:00:00' on line 3, which is not a right ascension"),
        (b"ra,dec\n1,95\n", "'95' on line 2, which is not a declination"),
        (b"ra,dec\n187.123.456,5\n", "not a right ascension"),
        (b"ra,dec\n12:75:00,5\n", "not a right ascension"),
        (b"SIMPLE  = and no more", "is not a FITS"),
        (b"<?xml version='1.0'?><VOTABLE><RESO", "holds no table"),
    ],
)
def test_what_cannot_be_read_names_the_cause(tmp_path, content, cause):
    (path := tmp_path / "stars.csv").write_bytes(content)
    with pytest.raises(InputError, match=rf"^stars\.csv .*{cause}"):
        read_catalogue(path)


@given(st.floats(0, 359.99), st.floats(-90, 90), st.sampled_from([":", " ", "fromunit"]))
def test_sexagesimal_as_astropy_writes_it(ra, dec, separator):
    form = {"sep": separator, "precision": 5}
    hours = Angle(ra, "deg").to_string("hour", **form)
    assert right_ascension(str(hours)) == pytest.approx(ra, abs=1e-7)
    assert declination(str(Angle(dec, "deg").to_string(**form))) == pytest.approx(dec, abs=1e-7)


@pytest.mark.parametrize(
    "rows",
    [
        "A;1\xa0234,5;20\nB;300;7,25",
        "A;1'234.5;20\nB;３００;７．２５",
        "A;1.234,5;20\nB;300;7,250\nTotal;1534,5;27,25",
    ],
)
def test_pixel_positions_in_a_spreadsheet_s_number_formats(tmp_path, rows):
    (tmp_path / "a.csv").write_text(f"name;x;y\n{rows}\n", "utf-8")
    assert read_catalogue(tmp_path / "a.csv").pixels.tolist() == [[1234.5, 20], [300, 7.25]]


def test_a_comma_that_may_mark_thousands_is_not_guessed_at(tmp_path):
    (tmp_path / "a.csv").write_text('name,x,y\nA,"1,234",20\nB,300,7\n')
    with pytest.raises(InputError, match="'1,234', whose comma may mark decimals or thousands"):
        read_catalogue(tmp_path / "a.csv")


def test_every_table_of_a_votable(tmp_path):
    first = Table({"Name": NAMES[:1], "RAJ2000": ["12 31 00"], "DEJ2000": ["+12 30 00"]})
    second = Table({"Name": NAMES[1:], "RA_ICRS": [1.875], "DE_ICRS": [-0.25]})
    file = votable.from_table(Table({"note": ["no position"]}))
    file.resources[0].tables.extend(
        votable.from_table(t).get_first_table() for t in (first, second)
    )
    file.to_xml(str(tmp_path / "vizier.vot"))
    check(tmp_path / "vizier.vot")


@pytest.mark.parametrize("sky", ["187.75 +12.5", "0.0000000 +0.0000000"])
def test_sextractor_s_text_counts_pixels_from_one(tmp_path, sky):
    (tmp_path / "test.cat").write_text(
        "#   1 NUMBER      Running object number\n#   2 FLUX_APER   Flux vector  [count]\n"
        "#   4 X_IMAGE     Object position along x  [pixel]\n#   5 Y_IMAGE  along y  [pixel]\n"
        "#   6 ALPHA_J2000 Right ascension [deg]\n#   7 DELTA_J2000 Declination [deg]\n"
        f"#   8 MAG_APER    Magnitudes\n         7  10.5  20.5   101.000  91.500 {sky} -5 -6\n"
    )
    catalogue = read_catalogue(tmp_path / "test.cat")
    assert (catalogue.names, catalogue.pixels.tolist()) == (("7",), [[100, 90.5]])
    assert catalogue.sky is None if sky[0] == "0" else catalogue.sky.tolist() == [[187.75, 12.5]]


def test_sextractor_s_ldac_has_the_sky_of_every_chip_and_the_pixels_of_the_first(tmp_path):
    hdus = [fits.PrimaryHDU()]
    for ra, dec in SKY:
        columns = {"XWIN_IMAGE": [11.0], "YWIN_IMAGE": [21.0], "X_WORLD": [ra], "Y_WORLD": [dec]}
        hdus.append(fits.BinTableHDU(Table({"Field Header Card": ["END"]}), name="LDAC_IMHEAD"))
        hdus.append(fits.BinTableHDU(Table(columns), name="LDAC_OBJECTS"))
    fits.HDUList(hdus).writeto(tmp_path / "test.ldac")
    catalogue = read_catalogue(tmp_path / "test.ldac")
    np.testing.assert_array_equal(catalogue.sky, SKY)
    np.testing.assert_array_equal(catalogue.pixels, [(10, 20), (np.nan, np.nan)])


@pytest.mark.parametrize(
    "text",
    [
        "RA (B1950),Dec (B1950)\n{}",
        "RAB1950,DEB1950\n{}",
        "# Equinox: B1950.0\nra,dec\n{}",
        "ra,dec,equinox\n{},B1950",
        "# Equinox=B1950\nRA,DE,_RAJ2000,_DEJ2000\n{},187.27792,2.05239",
    ],
)
def test_a_stated_equinox_is_undone(tmp_path, text):
    """3C 273, whose place is published for both."""
    (tmp_path / "old.csv").write_text(text.format("12 26 33.246,+02 19 43.29"))
    sky = read_catalogue(tmp_path / "old.csv").sky
    np.testing.assert_allclose(sky, [(187.27792, 2.05239)], atol=1 / 3600, rtol=0)


def test_an_ipac_value_under_a_bar_is_not_cut_short(tmp_path):
    (tmp_path / "a.tbl").write_text(IPAC.replace("   12.5", " 12.5").replace(" 187.75", "187.75"))
    with pytest.raises(InputError, match="line 5 that is not between"):
        read_catalogue(tmp_path / "a.tbl")


def test_galactic_coordinates(tmp_path):
    places = SkyCoord(SKY, unit="deg").galactic
    Table({"GLON": places.l.deg, "GLAT": places.b.deg}).write(tmp_path / "a.csv")
    np.testing.assert_allclose(read_catalogue(tmp_path / "a.csv").sky, SKY, atol=0.05 / 3600)


def test_a_proper_motion_in_brackets_is_negative(tmp_path):
    (path := tmp_path / "stars.csv").write_text("ra,dec,Vmag,pmra,pmdec\n10,20,9,(15.5),3\n")
    assert read_stars(path).motion.tolist() == [[-15.5, 3]]
