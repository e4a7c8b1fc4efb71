import numpy as np
import pytest
from astropy.io import fits

import translient_gui as tg
from tests.fields import SHAPE, assert_the_three_changes, pair
from translient_gui.formats.images.frames import read_frame
from translient_gui.model.errors import InputError
from translient_gui.prepare.calibrate.alignment import FLIPS
from translient_gui.prepare.calibrate.masters import Calibration

_RNG = np.random.default_rng(5)
BIAS = 1000 + _RNG.normal(0, 8, SHAPE)
CURRENT = _RNG.exponential(0.3, SHAPE)
"""Counts a second."""
RESPONSE = _RNG.normal(1, 0.03, SHAPE)
RESPONSE[:, ::2] *= 1.05
RESPONSE[40:90, 110:170] *= 0.6
RESPONSE /= np.median(RESPONSE)
LIGHT = pair()[1].astype(float)


def raw(light, seconds):
    return BIAS + CURRENT * seconds + RESPONSE * light


def frame(data, seconds=0):
    return read_frame(fits.PrimaryHDU(data, fits.Header({"EXPTIME": seconds})))


SETS = {
    "raw, with a shorter dark": (BIAS, (raw(0, 20), 20), raw(2e4, 2)),
    "a dark without its bias": (BIAS, (CURRENT * 20, 20), raw(2e4, 2)),
    "a normalised flat": (BIAS, (raw(0, 60), 60), RESPONSE),
    "no bias": (None, (raw(0, 60), 60), RESPONSE),
    "masters from 0 to 1": (BIAS / 65535, (raw(0, 20) / 65535, 20), raw(2e4, 2) / 65535),
    "only the bias from 0 to 1": (BIAS / 65535, (raw(0, 20), 20), raw(2e4, 2)),
    "only the dark from 0 to 1": (BIAS, (CURRENT * 20 / 65535, 20), RESPONSE / 3),
}


@pytest.mark.parametrize("unit", [1, 65535])
@pytest.mark.parametrize("name", SETS)
def test_calibration_gives_back_the_light(name, unit):
    bias, dark, flat = SETS[name]
    biases = [] if bias is None else [frame(bias)]
    masters = Calibration.combine(biases, [frame(*dark)], [frame(flat, 2)])
    found = masters.apply(frame(raw(LIGHT, 60) / unit, 60))
    np.testing.assert_allclose(found * unit, LIGHT, rtol=2e-3)


def test_frames_in_other_small_units_are_not_taken_to_run_from_0_to_1():
    unit = 1100  # The bias stays below one, and the stars pass it.
    masters = Calibration.combine([frame(BIAS / unit)], [], [])
    found = masters.apply(frame((BIAS + LIGHT) / unit))
    np.testing.assert_allclose(found * unit, LIGHT, rtol=1e-4)


def test_several_frames_lose_their_cosmic_rays_and_their_levels():
    darks = [raw(0, 60) for _ in range(3)]
    flats = [raw(level, 1) for level in (1e4, 2e4, 3e4)]
    darks[0][7, 7] = flats[1][9, 9] = 6e4
    masters = Calibration.combine(
        [frame(BIAS)], [frame(dark, 60) for dark in darks], [frame(flat, 1) for flat in flats]
    )
    np.testing.assert_allclose(masters.apply(frame(raw(LIGHT, 60), 60)), LIGHT, rtol=1e-3)


def test_a_raw_pair_with_its_calibration_files(tmp_path):
    files = {"bias": (BIAS, 0), "dark": (raw(0, 30), 30), "flat": (raw(2e4, 1), 1)}
    for name, (data, seconds) in files.items():
        fits.writeto(tmp_path / name, data.round().astype("u2"), fits.Header({"EXPTIME": seconds}))
    new, ref = (frame(raw(light, 60), 60) for light in pair())
    result = tg.compare(new, ref, **{name: tmp_path / name for name in files})
    assert_the_three_changes(result.rows)
    assert result.quality.ref.noise < 0.8 * tg.compare(new, ref).quality.ref.noise


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"dark": BIAS[::2, ::2]}, "is 200×160 pixels, but the calibration frame dark is 100×80"),
        ({"bias": BIAS, "flat": BIAS[:99]}, "calibration frame flat is 200×99"),
        ({"bias": BIAS, "flat": BIAS + _RNG.normal(0.5, 5, SHAPE)}, "flat cannot be a flat"),
        ({"flat": BIAS * np.nan}, "flat cannot be a flat"),
    ],
)
def test_a_calibration_frame_that_does_not_fit_is_named(tmp_path, files, cause):
    for name, data in files.items():
        fits.writeto(tmp_path / name, data)
    with pytest.raises(InputError, match=cause):
        tg.compare(*pair(), **{name: tmp_path / name for name in files})


def test_real_calibration_frames_match_the_textbook_reduction(data):
    folder = data / "eclipse-arcsat"
    sets = [sorted(folder.glob(f"calibration/{kind}*")) for kind in ("Bias", "Dark", "domeflat")]
    (science,) = folder.glob("*044926.fits")

    def less_bias(path):
        return fits.getdata(path) - fits.getdata(sets[0][0]).astype(float)

    current = np.median([less_bias(p) / fits.getval(p, "EXPTIME") for p in sets[1]], axis=0)
    light, *flats = (
        less_bias(p) - current * fits.getval(p, "EXPTIME") for p in (science, *sets[2])
    )
    expected = light / np.median([flat / np.median(flat) for flat in flats], axis=0)
    masters = Calibration.combine(*([read_frame(path) for path in paths] for paths in sets))
    inside = np.s_[50:-50, 50:-50]
    found = masters.apply(read_frame(science))
    np.testing.assert_allclose(found[inside], expected[inside], rtol=2e-3, atol=0.1)


def doubted(light, darks=(), flats=()):
    masters = Calibration.combine([], [frame(d) for d in darks], [frame(f) for f in flats])
    return masters.doubts(frame(light))


@pytest.mark.parametrize("turn", [None, *FLIPS])
def test_the_sky_tells_a_flat_that_is_the_wrong_way_up(turn):
    y, x = np.indices(SHAPE)
    dust = 1 - sum(
        0.2 * np.exp(-(np.hypot(x - a, y - b) ** 2) / 50) for a, b in ((40, 30), (120, 95))
    )
    doubts = doubted(LIGHT * dust, flats=[dust[FLIPS[turn]] if turn else dust])
    assert [(d.code, turn in d) for d in doubts] == [("flat_does_not_fit", True)] * bool(turn)


def test_a_flat_whose_dust_the_sky_does_not_show_is_not_doubted():
    assert doubted(LIGHT, flats=[RESPONSE]) == []


@pytest.mark.parametrize(
    ("times", "rows", "in_light", "words"),
    [(1, 1, 1, None), (1, 1, 0, None), (5, 1, 1, "5 times"), (1, -1, 1, "upside down")],
)
def test_hot_pixels_tell_a_dark_that_states_nothing(times, rows, in_light, words):
    """Cosmic rays in a dark are hot pixels that no light has."""
    hot = 2000 * (np.random.default_rng(1).random(SHAPE) < 0.005)
    doubts = doubted(LIGHT + BIAS + in_light * hot, darks=[BIAS + times * hot[::rows]])
    assert [(d.code, words in d) for d in doubts] == [("dark_does_not_fit", True)] * bool(words)
