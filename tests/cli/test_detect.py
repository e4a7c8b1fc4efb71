import csv
import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from astropy.io import fits
from astropy.table import Table
from astropy.wcs import WCS
from regions import Regions

import translient_gui as tg
from tests import fields
from tests.alert_packets import rubin_packet, stamps, write_alert, write_rubin
from tests.sky import expose, scene

PROMISED = (
    "id x y ra dec s z_sigma call verdict score flags s_x s_y z_x z_y dx dy flux_ref flux_new"
)
PAIR = ("new.fits", "ref.fits")
SOLUTION = WCS(fields.SKY_SOLUTION)
posix_words = pytest.mark.skipif(os.name == "nt", reason="Windows has other words for a bad name")


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return tg.compare(*fields.write_pair(tmp_path_factory.mktemp("pair")))


@pytest.fixture(autouse=True)
def frames(tmp_path):
    fields.write_pair(tmp_path)


def read_rows(name):
    """As dictionaries, with ``None`` for what is unknown."""
    if name.endswith(".json"):
        return json.loads(Path(name).read_text("utf-8"))["candidates"]
    table = Table.read(name, **({"character_as_bytes": False} if name.endswith("fits") else {}))
    columns = [table[key].tolist() for key in table.colnames]
    return [dict(zip(table.colnames, row, strict=True)) for row in zip(*columns, strict=True)]


@pytest.mark.parametrize("suffix", ["csv", "ecsv", "fits", "vot", "json"])
def test_each_table_holds_what_the_api_returns(translient, result, suffix):
    assert translient("detect", *PAIR, "-o", f"résultat 1.{suffix}").status == 0
    rows = read_rows(f"résultat 1.{suffix}")
    fields.assert_the_three_changes(rows)
    for row, expected in zip(rows, result.rows, strict=True):
        for name in (*PROMISED.split(), "dx_err", "flux_new_err", "dmag", "rate"):
            value = getattr(expected, name)
            if isinstance(value, float):
                assert row[name] == (None if np.isnan(value) else pytest.approx(value, rel=1e-7))
            else:
                assert (row[name] or "") == (" ".join(value) if name == "flags" else value)
        sky = SOLUTION.pixel_to_world_values(row["x"], row["y"])
        np.testing.assert_allclose((row["ra"], row["dec"]), sky, rtol=0, atol=1e-7)


@pytest.mark.parametrize("suffix", ["csv", "ecsv", "fits", "vot", "json", "reg"])
def test_no_candidates_is_a_success(translient, suffix):
    ending = translient("detect", *PAIR, "--threshold", 1000, "-o", f"none.{suffix}")
    assert (ending.status, ending.out) == (0, f"none.{suffix}: 0 listed, 0 hidden.\n")
    if suffix in ("json", "reg"):
        assert not (read_rows("none.json") if suffix == "json" else Regions.read("none.reg"))
    else:
        table = Table.read(f"none.{suffix}")
        assert len(table) == 0
        assert set(PROMISED.split()) <= set(table.colnames)


def test_regions_lie_on_the_candidates(translient, result):
    translient("detect", *PAIR, "-o", "out.reg")
    circles = Regions.read("out.reg")
    places = [(row.x, row.y) for row in result.rows]
    np.testing.assert_allclose([circle.center.xy for circle in circles], places, atol=1e-3)
    assert circles[0].meta["text"] == f"1 {result.rows[0].verdict}"


def test_the_maps_carry_the_reference_s_distorted_sky_solution(translient):
    sip = {"CTYPE1": "RA---TAN-SIP", "CTYPE2": "DEC--TAN-SIP", "A_ORDER": 2, "B_ORDER": 2}
    header = fits.Header(fields.SKY_SOLUTION | sip | {"A_2_0": 2e-4, "B_1_1": -3e-4})
    fits.writeto("ref.fits", fields.pair()[1], header, overwrite=True)
    assert translient("detect", *PAIR, "--maps", "maps.fits").status == 0
    result, expected = tg.compare(*PAIR), WCS(header).all_pix2world(3, 150, 0)
    with fits.open("maps.fits") as hdus:
        hdus.verify("exception")
        for name in ("d", "s", "z_sigma", "mask"):
            np.testing.assert_array_equal(hdus[name].data, getattr(result, name))
            found = WCS(hdus[name].header, fix=False).all_pix2world(3, 150, 0)
            np.testing.assert_allclose(found, expected, rtol=0, atol=1e-9)


def test_without_a_sky_solution_or_a_time_the_cells_are_empty(translient):
    for name, data in zip(PAIR, fields.pair(), strict=True):
        fits.writeto(name, data, overwrite=True)
    assert translient("detect", *PAIR, "-o", "out.csv", "--maps", "maps.fits").status == 0
    rows = list(csv.DictReader(Path("out.csv").read_text("utf-8").splitlines()))
    assert {row[name] for row in rows for name in ("ra", "dec", "rate", "rate_px")} == {""}


def test_the_terminal_shows_the_steps_and_the_listed_rows(translient):
    shutil.copy("new.fits", "[bold]new.fits")
    ending = translient("detect", "[bold]new.fits", "ref.fits")
    assert (ending.status, ending.err) == (0, "")
    for text in ("[bold]new.fits", "shift (2.3, −1.6) px", "moved 1.2", "mag fainter", "appeared"):
        assert text in ending.out
    assert "3 listed (1 mover, 1 variable, 1 transient)" in ending.out


def test_hidden_rows_are_printed_on_request(translient, result):
    def lines(*options):
        return translient("detect", *PAIR, "--threshold", 3, *options).out.count("variability")

    assert lines("--all") > lines()


def test_a_catalogue_names_the_candidates_and_its_names_stay_text(translient):
    ra, dec = SOLUTION.pixel_to_world_values(*fields.VARIABLE)
    Path("known.csv").write_text(f"name,ra,dec\n=V1,{ra},{dec}\nfar,10,10\n")
    translient("detect", *PAIR, "--catalogue", "known.csv", "-o", "out.csv")
    named = [(row["verdict"], row["known"]) for row in read_rows("out.csv") if row["known"]]
    assert named == [("variable", "'=V1")]


def test_a_folder_of_calibration_frames(translient):
    Path("darks").mkdir()
    assert "darks holds no dark" in translient("detect", *PAIR, "--dark", "darks").err
    for number, level in enumerate((10, 100, 120)):
        fits.writeto(f"darks/{number}.fits", np.full(fields.SHAPE, float(level)))
    assert "sky 200." in translient("detect", *PAIR, "--dark", "darks").out


def test_an_alert_says_what_was_assumed(translient):
    write_alert(Path("a.avro"), stamps(0, 8e3))
    shown = translient("detect", "a.avro").out
    assert "ZTF26aaaaaaa" in shown
    assert "were taken to be registered" in shown
    ending = translient("detect", "a.avro", "-o", "out.csv")
    assert "were taken to be registered" in ending.err
    best = read_rows("out.csv")[0]
    assert (best["verdict"], round(best["x"]), best["ra"]) == ("transient", 31, 150.25)


def test_a_folder_of_alerts_gives_one_table_and_passes_a_bad_one(translient):
    Path("night").mkdir()
    write_alert(Path("night/a.avro"), stamps(0, 8e3), name="first")
    Path("night/b.avro").write_text("lost")
    write_alert(Path("night/c.AVRO"), stamps(5e4, 3e4), positive=False, name="=second")
    ending = translient("detect", "night", "-o", "out.ecsv")
    assert ending.status == 0
    assert "Skipped: b.avro is not an Avro alert." in ending.err
    assert "2 alerts: The stamps were taken to be registered" in ending.err
    found = [(r["alert"], r["object"], r["verdict"]) for r in read_rows("out.ecsv") if r["id"] == 1]
    assert found == [("a.avro", "first", "transient"), ("c.AVRO", "=second", "variable")]
    assert translient("detect", "night/a.avro", "night/c.AVRO").out.count(".avro") == 1


def test_an_alert_below_the_threshold_keeps_a_row_with_its_flux(translient):
    write_rubin(Path("a.avro"), [rubin_packet(0, 9e3, 1), rubin_packet(0, 900, 2)])
    ending = translient("detect", "a.avro", "-o", "both.csv")
    assert "1 alert: The search found nothing at the alert's own place" in ending.err
    translient("detect", "a.avro[2]", "-o", "one.csv")
    bright, faint = read_rows("both.csv")
    assert bright["verdict"] == "transient"
    for row in (faint, *read_rows("one.csv")):
        assert (row["alert"], row["verdict"], row["ra"]) == ("a.avro[2]", "jitter", 60.5)
        assert (row["x"], row["y"]) == (15, 15)
        assert row["dflux"] == pytest.approx(900, abs=2 * row["dflux_err"])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["new.fits"], "new.fits needs a reference frame"),
        (["lost.fits"], "lost.fits does not exist"),
        (["lost.avro"], "lost.avro does not exist"),
        (["lost.avro", "gone\n.fits"], "lost.avro does not exist"),
        pytest.param(["new.fits", "gone\n.fits"], "gone .fits does not exist", marks=posix_words),
        pytest.param(["new.fits", "x" * 300], "name too long", marks=posix_words),
        (["new.fits", ""], "is a folder"),
        (["."], "holds no alerts"),
        ([*PAIR, "new.fits"], "use translient sequence"),
        ([*PAIR, "-o", "ref.fits"], "ref.fits is one of the inputs"),
        (["new.fits[0]", "ref.fits", "--maps", "./link.fits"], "link.fits is one of the inputs"),
        ([*PAIR, "--dark", "other.fits", "-o", "other.fits"], "other.fits is one of the inputs"),
        ([*PAIR, "-o", "a.fits", "--maps", "a.fits"], "both the table and the maps"),
        ([*PAIR, "-o", "out.xlsx"], "must end in one of .csv"),
        ([*PAIR, "-o", "nowhere/out.csv"], "the folder nowhere does not exist"),
        ([*PAIR, "-o", "x" * 300 + "/out.csv"], "does not exist"),
        pytest.param([*PAIR, "-o", "x" * 300 + ".csv"], "name too long", marks=posix_words),
        ([*PAIR, "--threshold", "nan"], "threshold is nan, but must lie between 3"),
        ([*PAIR, "--rule", "best"], "must be 'sigma' or 'chi2'"),
        ([*PAIR, "--psf-new", "lost.psf"], "lost.psf does not exist"),
        ([*PAIR, "--catalogue", "ref.fits"], "ref.fits holds no table"),
        (["other.fits", "ref.fits", "-o", "out.csv"], "show different fields"),
        (["empty.fits", "ref.fits"], "--registered"),
        (["empty.fits", "empty.fits", "--registered"], "--fwhm-new"),
    ],
)
def test_unusable_input_ends_with_status_2_and_one_line(translient, tmp_path, arguments, cause):
    # On Windows a symbolic link needs a privilege.
    (Path.hardlink_to if os.name == "nt" else Path.symlink_to)(Path("link.fits"), "new.fits")
    fits.writeto("other.fits", expose(scene(fields.SHAPE, stars=30, seed=8), shift=(40, 9), seed=5))
    fits.writeto("empty.fits", expose(scene(fields.SHAPE, stars=0)))
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    ending = translient("detect", *arguments)
    assert (ending.status, ending.out, ending.err.count("\n")) == (2, "", 1)
    assert cause in ending.err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_read_only_folder_can_hold_the_frames_but_not_the_table(translient, monkeypatch):
    # The superuser may write anywhere, so the answer of the system is put in its place.
    monkeypatch.setattr(os, "access", lambda path, mode: mode != os.W_OK)
    assert translient("detect", *PAIR).status == 0
    assert "is read-only" in translient("detect", *PAIR, "-o", "out.csv").err


@pytest.mark.parametrize("option", ["-o", "--maps"])
def test_a_full_disk_leaves_the_old_file(translient, tmp_path, monkeypatch, option):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    Path("out.fits").write_text("last night")
    monkeypatch.setattr(os, "fsync", full)
    ending = translient("detect", *PAIR, option, "out.fits")
    assert (ending.status, ending.err) == (
        2,
        "out.fits cannot be written: no space left on device.\n",
    )
    assert Path("out.fits").read_text() == "last night"
    assert len(list(tmp_path.iterdir())) == 3
