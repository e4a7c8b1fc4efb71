from dataclasses import replace

import numpy as np
import pytest
from astropy.table import Table

from tests.star_fields import scene
from translient_gui.formats.tables.stars import read_stars
from translient_gui.model.errors import InputError
from translient_gui.model.quality import Defect
from translient_gui.model.settings import Settings
from translient_gui.model.sky import Hint
from translient_gui.pipelines.solve import Unsolved, find_plate, hint_of
from translient_gui.sky.solve import solve


@pytest.mark.parametrize("count", [12, 40, 400, 5000])
def test_a_field_is_found_from_a_rough_hint(count):
    for seed in range(4 if count < 1000 else 1):
        sky = scene(count, seed)
        plate = solve(sky.field, sky.stars, sky.hint)
        assert 0.85 * count <= len(plate.points) <= count + 5
        assert np.abs(sky.misses(plate)).max() < 0.5 * plate.scale


def test_the_error_covers_the_truth():
    skies = [scene(40, seed, around=1) for seed in range(60)]
    plates = [solve(sky.field, sky.stars, Hint()) for sky in skies]
    covered = [np.abs(s.misses(p)) < p.error for s, p in zip(skies, plates, strict=True)]
    assert np.mean(covered) == pytest.approx(0.68, abs=0.07)


@pytest.mark.parametrize(("barrel", "order"), [(0, 1), (15, 3)])
def test_distortion_is_fitted_only_where_there_is_some(barrel, order):
    sky = scene(300, 1, barrel)
    plate = solve(sky.field, sky.stars, sky.hint)
    assert plate.order == order
    assert np.abs(sky.misses(plate)).max() < 0.15 * plate.scale
    ra, dec = plate.wcs.all_pix2world(*plate.points.T, 0)
    offsets = [(ra - plate.stars.ra) * np.cos(np.radians(dec)), dec - plate.stars.dec]
    assert plate.residuals == pytest.approx(3600 * np.transpose(offsets), abs=0.05 * plate.scale)


def test_the_wrong_sky_is_never_accepted():
    for seed in range(24):
        count = (12, 30, 150)[seed % 3]
        sky, other = scene(count, seed, around=1), scene(count, 100 + seed, around=0)
        assert solve(other.field, sky.stars, sky.hint) is None


def test_stars_are_moved_to_the_frames_date():
    sky = scene(60, 2, around=1)
    motion = np.tile([0.0, 100.0], (len(sky.stars.ra), 1))
    old = replace(sky.stars, dec=sky.stars.dec - 2 / 3600, motion=motion, epoch=2000.0)
    plate = solve(replace(sky.field, year=2020.0), old, sky.hint)
    assert np.abs(sky.misses(plate)).max() < 4 * plate.error < 1
    unmoved = solve(replace(sky.field, year=2020.0), replace(old, motion=None), sky.hint)
    assert unmoved.error == pytest.approx(np.hypot(plate.error, 0.08), rel=0.05)


@pytest.mark.parametrize(
    ("frame", "stars"),
    [
        ("formats/unsolved.fits", "unsolved"),
        ("formats/Light_M 81_10.0s_IRCUT_20250310-215152.fit", "m81"),
        ("static-microobservatory/HATP-32171220030312.FITS", "microobs"),
    ],
)
def test_real_frames(data, frame, stars):
    settings = Settings(stars=data / f"sky/tycho2-{stars}.csv")
    plate, _ = find_plate(Unsolved.read(data / frame, settings), settings)
    assert (plate.rms < 0.35, len(plate.points) > 30) == (True, True)


def test_bands_are_told_apart_by_case_and_flags_are_read(tmp_path):
    (path := tmp_path / "stars.csv").write_text(
        "RA_ICRS,DE_ICRS,Gmag,e_Gmag,gmag,Rmag,r'mag,b,pmRA,pmDE,dupvar\n"
        "10,20,11,0.1,12,13,14,33,1,2,5\n11,21,15,0.1,99.99,,16,34,,,2\n"
    )
    stars = read_stars(path)
    assert {b: m[0] for b, m in stars.magnitudes.items()} == {"G": 11, "g": 12, "R": 13, "r": 14}
    assert np.isnan([stars.magnitudes["g"][1], stars.magnitudes["R"][1]]).all()
    assert (stars.variable.tolist(), stars.code, stars.epoch) == ([True, False], "ATLAS2", 2015.5)


def test_tychos_bands_become_johnsons(tmp_path):
    (path := tmp_path / "stars.csv").write_text("ra,dec,BTmag,VTmag\n10,20,11,10\n")
    bands = read_stars(path).magnitudes
    assert (bands["V"][0], bands["B"][0]) == pytest.approx((9.91, 10.76))


@pytest.mark.parametrize(
    ("text", "cause"), [("ra,dec\n1,2\n", "no magnitudes"), ("x,y,mag\n1,2,3\n", "ra and dec")]
)
def test_a_table_that_is_no_star_list(tmp_path, text, cause):
    (path := tmp_path / "stars.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_stars(path)


def plate_from(sky, tmp_path, field=None, hint=None, **columns):
    stars = sky.stars
    table = Table({"ra": stars.ra, "dec": stars.dec, "Vmag": stars.magnitudes["V"]} | columns)
    table.write(path := tmp_path / "stars.csv")
    frame = Unsolved("the frame", field or sky.field, np.zeros((2, 2)), hint or sky.hint)
    return find_plate(frame, Settings(stars=path))[0]


def test_a_list_in_hours(tmp_path):
    sky = scene(60, 3, around=1)
    plate = plate_from(sky, tmp_path, ra=sky.stars.ra / 15)
    assert np.abs(sky.misses(plate)).max() < 0.5 * plate.scale


def test_a_list_that_lacks_the_saturated_stars(tmp_path):
    sky = scene(400, 4, around=0.6)
    sources, faint = sky.field.sources, sky.stars.magnitudes["V"] > 15.5
    saturated = (sources.snr > 40) * int(Defect.SATURATED)
    field = replace(sky.field, sources=replace(sources, defects=saturated))
    plate = plate_from(replace(sky, stars=sky.stars.rows(np.flatnonzero(faint))), tmp_path, field)
    assert np.abs(sky.misses(plate)).max() < 0.5 * plate.scale


def test_a_solution_on_oblong_pixels_is_a_hint_for_the_next():
    sky = scene(80, 5, around=1)
    sources = replace(sky.field.sources, y=sky.field.sources.y / 2)
    field = replace(sky.field, sources=sources, shape=(750, 2000))
    plate = solve(field, sky.stars, replace(sky.hint, aspect=2.0))
    assert len(solve(field, sky.stars, hint_of(plate.wcs, field.shape)).points) > 65
