"""VizieR is a server on loopback here, and the blind solvers are scripts."""

import io
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pytest
from astropy.io import fits
from astropy.table import Table
from astropy.wcs import WCS

from tests.star_fields import simulated_stars
from translient_gui.model.settings import Settings
from translient_gui.pipelines.pair import compare
from translient_gui.pipelines.sequence.cache_keys import Grid, states_of
from translient_gui.pipelines.solve import on_the_sky
from translient_gui.services import vizier
from translient_gui.services.solvers import _attempts
from translient_gui.simulate.sky import demo_sky

SKY = demo_sky(shape=(256, 320))
GAIA = Settings(stars="gaia")
FAILURE = (
    b'<VOTABLE version="1.4"><INFO name="Error" value="No database"/>'
    b'<INFO name="QUERY_STATUS" value="ERROR"/><RESOURCE/></VOTABLE>'
)


@pytest.fixture(scope="module")
def result():
    return compare(SKY.expose(1.0), SKY.expose(0.0))


@pytest.fixture(autouse=True)
def server(monkeypatch, tmp_path):
    ra, dec, mag = simulated_stars(SKY).values()
    flags = ["VARIABLE" if m == np.sort(mag)[10] else "NOT_AVAILABLE" for m in mag]
    listed = mag == np.sort(mag)[11]
    tables = {
        "I/355/gaiadr3": {"RA_ICRS": ra, "DE_ICRS": dec, "pmRA": 0 * ra, "pmDE": 0 * ra}
        | {"Gmag": mag - 0.2, "VarFlag": flags},
        "I/360/syntphot": {"_RAJ2000": ra[::-1], "_DEJ2000": dec[::-1], "Vmag": mag[::-1]},
        "B/vsx/vsx": {"RAJ2000": ra[listed], "DEJ2000": dec[listed] + 1 / 3600},
    }
    state = SimpleNamespace(fault="", only="", asked=0, tables=tables)
    over = threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            source = dict(parse_qsl(urlsplit(self.path).query))["-source"]
            state.asked += 1
            fault = state.fault if state.only in source else ""
            if fault == "silent":
                over.wait(10)
                return
            Table(tables[source]).write(file := io.BytesIO(), format="votable")
            whole = file.getvalue()
            overflow = whole.replace(
                b"</TABLE>", b'</TABLE><INFO name="QUERY_STATUS" value="OVERFLOW"/>'
            )
            bodies = {"cut": whole[: len(whole) // 2], "empty": FAILURE, "overflow": overflow}
            self.send_response(200)
            self.end_headers()
            self.wfile.write(bodies.get(fault, whole))

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as http:
        threading.Thread(target=http.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("TRANSLIENT_VIZIER", f"http://127.0.0.1:{http.server_port}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("TRANSLIENT_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("PATH", str(tmp_path / "bin"))
        monkeypatch.setattr("translient_gui.services.solvers._USUAL_FOLDERS", ())
        yield state
        over.set()
        http.shutdown()


@pytest.fixture
def bare(tmp_path):
    """The true solution of frame.fits, whose header says nothing."""
    frame = SKY.expose(0.0)
    fits.writeto(tmp_path / "frame.fits", frame.data)
    Table(simulated_stars(SKY)).write(tmp_path / "stars.csv")
    return frame.info.wcs


def codes(result):
    return [getattr(text, "code", "") for text in result.quality.warnings]


def test_a_full_reply_solves_and_then_serves_offline(server, result):
    stars = on_the_sky(result, GAIA).plate.stars
    assert stars.code == "Gaia3"
    assert stars.magnitudes["V"] == pytest.approx(stars.magnitudes["G"] + 0.2, abs=1e-6)
    varying = np.sort(simulated_stars(SKY)["Vmag"])[10:12]
    assert np.sort(stars.magnitudes["V"][stars.variable]) == pytest.approx(varying)
    server.fault, server.asked = "empty", 0
    again = on_the_sky(result, GAIA).plate.stars
    assert (server.asked, again.ra.tolist()) == (0, stars.ra.tolist())


@pytest.mark.parametrize("fault", ["cut", "overflow", "empty", "silent"])
def test_a_bad_reply_loses_no_result_and_is_not_kept(server, result, monkeypatch, fault):
    server.fault = fault
    with monkeypatch.context() as patch:
        patch.setattr(vizier, "TIMEOUT", 0.3 if fault == "silent" else 30)
        failed = on_the_sky(result, GAIA)
    assert (failed.plate, failed.wcs) == (None, result.wcs)
    assert failed.rows is result.rows
    assert "plate_unsolved" in codes(failed)
    assert not list(vizier.cache_folder("stars").glob("*"))
    server.fault = ""
    mended = on_the_sky(failed, GAIA)
    assert mended.plate.rms < 0.35
    assert "plate_unsolved" not in codes(mended)


def test_a_failure_of_vsx_is_not_taken_for_a_field_without_variables(server, result):
    server.fault, server.only = "empty", "vsx"
    assert "stars_incomplete" in codes(on_the_sky(result, GAIA))
    server.fault = ""
    assert on_the_sky(result, GAIA).plate.stars.variable.sum() == 2


@pytest.mark.filterwarnings("ignore:The WCS transformation has more axes")
def test_a_solution_is_written_for_astropy_and_for_ourselves(translient, bare):
    from translient_gui.formats.images.frames import read_info

    assert translient("solve", "frame.fits", "--stars", "stars.csv", "-o", "frame.wcs").status == 0
    truth = bare.all_pix2world([[10, 20], [300, 250]], 0)
    for wcs in WCS(fits.getheader("frame.wcs"), fix=False), read_info("frame.fits").wcs:
        assert wcs.all_pix2world([[10, 20], [300, 250]], 0) == pytest.approx(truth, abs=0.1 / 3600)


def test_stars_in_one_part_of_the_frame_are_remarked_on(translient, bare):
    Table(simulated_stars(SKY))[SKY.stars[:, 0] < 110].write("part.csv")
    ending = translient("solve", "frame.fits", "--stars", "part.csv")
    assert (ending.status, "span only" in ending.err) == (0, True)
    assert translient("solve", "frame.fits", "--stars", "stars.csv").err == ""


def test_with_no_hint_it_says_what_is_needed(translient, bare, server):
    ending = translient("solve", "frame.fits", "--stars", "gaia")
    assert (ending.status, server.asked) == (2, 0)
    assert "--near" in ending.err
    assert "ASTAP" in ending.err
    near = "{},{}".format(*bare.wcs.crval + 0.03)
    assert translient("solve", "frame.fits", "--stars", "gaia", "--near", near).status == 0


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-ins are scripts")
@pytest.mark.parametrize(("program", "ends"), [("solve-field", ""), ("astap_cli", "\n")])
def test_an_installed_solver_gives_the_hint(translient, bare, program, ends):
    Path("bin").mkdir()
    (script := Path("bin", program)).write_text(
        f"#!{sys.executable}\nimport sys, os\n"
        "assert os.path.getsize(next(a for a in sys.argv if a.endswith('.fits'))) > 160000\n"
        f"open('frame.wcs', 'w').write({bare.to_header().tostring(ends)!r})\n"
    )
    script.chmod(0o755)
    ending = translient("solve", "frame.fits", "--stars", "gaia")
    assert (ending.status, "0.80" in ending.out) == (0, True)
    assert not Path("frame.wcs").exists()
    script.write_text(f"#!{sys.executable}\nraise SystemExit(1)\n")
    assert translient("solve", "frame.fits", "--stars", "gaia").status == 2


def test_detect_fills_the_positions_of_frames_that_have_no_solution(translient, bare):
    fits.writeto("new.fits", SKY.expose(1.0).data)
    ending = translient("detect", "new.fits", "frame.fits", "--stars", "stars.csv", "-o", "a.csv")
    rows = Table.read("a.csv")
    assert ending.status == 0
    truth = bare.all_pix2world(rows["x"], rows["y"], 0)
    assert np.array([rows["ra"], rows["dec"]]) == pytest.approx(np.array(truth), abs=0.1 / 3600)


@pytest.mark.parametrize(
    "more",
    [
        ["--stars", "missing.csv"],
        ["--stars", "stars.csv", "--near", "10,100"],
        ["--stars", "stars.csv", "-o", "stars.csv"],
        ["--scale", "2"],
    ],
)
def test_bad_options_are_refused_in_one_sentence(translient, bare, more):
    ending = translient("detect", "frame.fits", "frame.fits", *more)
    assert (ending.status, len(ending.err.splitlines())) == (2, 1)


def test_a_catalogue_does_not_make_a_night_be_subtracted_again():
    plain, solving = Settings(), Settings(stars=__file__, near=(1, 2), scale=3)
    grids = [Grid.of("frame", 3.0, each, states_of((), each)[1]) for each in (plain, solving)]
    assert grids[0] == grids[1]


def test_synthetic_magnitudes_outside_gaias_validated_range_are_not_used(server, result):
    table = server.tables["I/360/syntphot"]
    table["VFlag"] = (table["Vmag"] > (limit := np.median(table["Vmag"]))).astype(int)
    v = on_the_sky(result, GAIA).plate.stars.magnitudes["V"]
    assert np.isnan(v).any() and np.nanmin(v) > limit


def test_a_solver_is_told_the_scale_first():
    (_, hinted), (_, blind), (_, astap), *_ = _attempts(2.0, 1800)
    assert (hinted[3], hinted[5], "--scale-low" in blind) == ("1.7", "2.3", False)
    assert astap[astap.index("-fov") + 1] == "1"
