from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import translient_gui as tg
from benchmarks import injection
from tests.real import PAIRS, TARGETS, frame_path, is_real
from tests.sky import listed, nearest
from translient_gui.formats.images.frames import read_frame


@cache
def compared(data, name):
    return tg.compare(*(frame_path(data, pattern) for pattern in PAIRS[name]))


@pytest.mark.parametrize("name", TARGETS)
def test_the_known_source_is_in_the_top_three_with_its_call_and_verdict(data, name):
    x, y, call, verdict, sign = TARGETS[name]
    row, distance = nearest(compared(data, name).rows, x, y)
    assert distance < 1
    assert (row.call, row.verdict) == (call, verdict)
    assert row.id <= 3
    assert (row.z_sigma > abs(row.s)) == (call == "motion")
    assert sign in (None, np.sign(row.s))


@pytest.mark.parametrize("name", PAIRS)
def test_the_list_is_short(data, name):
    folder = frame_path(data, PAIRS[name][0]).parent.name
    assert sum(not is_real(row, folder) for row in listed(compared(data, name))) <= (
        10 if name == "lowell-resolved" else 3
    )


@pytest.mark.parametrize(
    ("number", "x", "y"),
    [(131, 691.79, 727.71), (134, 690.86, 725.87), (136, 690.26, 724.62), (162, 681.86, 708.17)],
)
def test_both_bright_asteroids_are_movers_from_under_a_pixel_to_far_apart(data, number, x, y):
    folder = data / "asteroid-lowell"
    result = tg.compare(folder / f"20190326.0{number}.fits", folder / "20190326.0130.fits")
    movers = [row for row in result.rows[:3] if row.verdict == "mover"]
    main = nearest(movers, x, y)[0]
    assert (main.dx, main.dy) == pytest.approx((x - 692.08, y - 728.32), abs=0.15)
    assert main.rate_px == pytest.approx(8.2, rel=0.1)
    second = nearest(movers, 303, 764)[0]
    assert (second.x - second.dx / 2, second.y - second.dy / 2) == pytest.approx((303, 764), abs=2)


def test_magnitudes_agree_with_aperture_photometry(data):
    assert compared(data, "arcsat").rows[0].dmag == pytest.approx(0.360 + 0.043, abs=0.04)
    assert compared(data, "ogle").rows[0].dmag == pytest.approx(0.185 + 0.172, abs=0.03)


def test_the_star_that_shifted_in_two_years_is_called_motion(data):
    row, distance = nearest(compared(data, "decam").rows, 58.0, 180.6)
    assert distance < 1.5
    assert row.call == "motion"
    assert row.shift == pytest.approx(0.3, abs=0.1)


def test_calibration_frames_keep_the_answer(data):
    folder = data / "eclipse-arcsat" / "calibration"
    masters = {kind: sorted(folder.glob(f"*{word}*")) for kind, word in
               (("bias", "Bias"), ("dark", "Dark"), ("flat", "flat"))}  # fmt: skip
    result = tg.compare(*(frame_path(data, pattern) for pattern in PAIRS["arcsat"]), **masters)
    assert nearest(result.rows, 509.6, 500.9)[0].id == 1
    assert result.rows[0].dmag == pytest.approx(0.403, abs=0.04)
    assert result.quality.ref.sky < 0.2 * compared(data, "arcsat").quality.ref.sky


def test_an_unannounced_colour_mosaic_is_found(data):
    result = tg.compare(data / "formats" / "solved.fits.fz", data / "formats" / "unsolved.fits")
    assert sum("mosaic" in notice for notice in result.quality.notices) == 2
    assert len(listed(result)) <= 3
    # Only the new frame has a sky solution, and it puts the middle of the field here.
    assert result.wcs.pixel_to_world_values(349, 348) == pytest.approx((303.206, 46.017), abs=0.01)


@pytest.mark.slow
def test_changes_made_to_real_stars_are_listed_and_most_even_in_crowds(data):
    trials = [t for name in ("saao", "microobservatory") for _, t in injection.run(data, name, 4)]
    isolated = [t for t in trials if t.change.own and t.change.place != "bright star"]
    share, count = injection.completeness(isolated, 10)
    assert count > 60
    assert share >= 0.95
    share, count = injection.completeness(trials, 10)
    assert count > 200
    assert share >= 0.9


def binned(image):
    h, w = (n // 2 for n in image.shape)
    return image[: 2 * h, : 2 * w].reshape(h, 2, w, 2).sum(axis=(1, 3))


def with_border_and_hole(image):
    image = np.pad(image[9:-9, 9:-9], 9, constant_values=np.nan)
    image[20:45, 30:62] = np.nan
    return image


CHANGES = {
    "flip": lambda image: image[::-1, ::-1],
    "mirror": lambda image: image[:, ::-1],
    "quarter turn": np.rot90,
    "crop": lambda image: image[len(image) // 8 :, len(image) // 7 : -len(image) // 9],
    "binning": binned,
    "blanks": with_border_and_hole,
    "zero border": lambda image: np.pad(image, 14),
    "0 to 1": lambda image: (image - np.nanmin(image)) / (np.nanmax(image) - np.nanmin(image)),
}


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("name", ["arcsat", "ogle", "saao", "decam"])
def test_the_answer_survives_a_change_to_the_new_frame(data, name, change):
    new, ref = (read_frame(frame_path(data, pattern)) for pattern in PAIRS[name])
    plain, result = compared(data, name), tg.compare(CHANGES[change](new.data), ref)
    row, distance = nearest(result.rows, plain.rows[0].x, plain.rows[0].y)
    assert distance < 0.7
    assert (row.id, row.call, row.verdict) == (1, plain.rows[0].call, plain.rows[0].verdict)
    assert row.dflux == pytest.approx(plain.rows[0].dflux, rel=0.2)
    assert len(listed(result)) <= len(listed(plain)) + 2


@pytest.mark.parametrize("change", ["mirror", "binning", "0 to 1"])
def test_the_asteroid_survives_a_change_to_both_frames(data, change):
    frames = (read_frame(frame_path(data, pattern)).data for pattern in PAIRS["lowell-resolved"])
    result = tg.compare(*(CHANGES[change](frame[400:1100, 200:900]) for frame in frames))
    assert [row.verdict for row in result.rows[:2]] == ["mover", "mover"]
    assert result.rows[0].shift * (2 if change == "binning" else 1) == pytest.approx(12.56, abs=0.4)


def test_the_stars_overrule_a_wrong_wcs(data):
    new, ref = (read_frame(frame_path(data, pattern)) for pattern in PAIRS["decam"])
    wrong = new.info.wcs.deepcopy()
    wrong.wcs.crpix += 37
    result = tg.compare(replace(new, info=replace(new.info, wcs=wrong)), ref)
    assert result.rows[0].s == pytest.approx(compared(data, "decam").rows[0].s, rel=0.02)
