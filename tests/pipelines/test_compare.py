"""Whole comparisons of simulated frames, where every answer is known."""

import numpy as np
import pytest

import translient_gui as tg
from tests.sky import expose, listed, nearest, scene


def field_with_changes(fwhm, shape=(420, 420), stars=90, seed=1):
    """A reference scene, a new one, and the (x, y, verdict) of what changed."""
    flux = 4000 * fwhm
    base = scene(shape, stars, brightest=25 * flux, faintest=flux / 8, seed=seed)
    h, w = shape
    places = np.array([(0.3, 0.3), (0.7, 0.3), (0.3, 0.7), (0.7, 0.7)]) * (w, h) + 0.3
    clear = np.linalg.norm(base.stars[:, None, :2] - places, axis=-1).min(axis=1) > 8 * fwhm
    base = type(base)(base.stars[clear], base.galaxies, shape)
    slow, variable, transient, fast = places
    leap = np.array([2.0, 1.5]) * fwhm
    ref = base.changed([(*slow, flux), (*variable, flux), (*(fast - leap), flux)])
    moved = slow + np.array([0.3 * fwhm, 0])
    new = base.changed(
        [(*moved, flux), (*variable, 1.4 * flux), (*transient, flux), (*(fast + leap), flux)]
    )
    truth = [
        ((slow + moved) / 2, "mover"),
        (variable, "variable"),
        (transient, "transient"),
        (fast, "mover"),
    ]
    return new, ref, truth


def assert_lists_exactly(result, truth):
    rows = listed(result)
    for place, verdict in truth:
        row, distance = nearest(result.rows, *place)
        assert (row.verdict, distance < 0.2 * result.quality.fwhm_difference) == (verdict, True)
    assert len(rows) == len(truth)


@pytest.mark.parametrize("fwhm", [1.5, 2.2, 4, 8, 15])
def test_every_kind_of_change_at_every_sampling(fwhm):
    new, ref, truth = field_with_changes(fwhm, (800, 800) if fwhm > 5 else (420, 420))
    result = tg.compare(expose(new, 1.1 * fwhm, 1, (4.4, -2.7), 0.3), expose(ref, fwhm, 2))
    assert_lists_exactly(result, truth)
    assert nearest(result.rows, *truth[0][0])[0].call == "motion"
    assert nearest(result.rows, *truth[1][0])[0].call == "variability"
    assert result.radius == max(5, result.quality.fwhm_difference)


OTHER_TELESCOPES = {
    "turned": {"angle": 137},
    "finer pixels": {"zoom": 2.3, "fwhm": 7, "shape": (900, 900), "angle": 12},
    "coarser pixels": {"zoom": 0.55, "fwhm": 2.6, "angle": -40},
    "wider field": {"shape": (900, 1000), "shift": (130, -90)},
    "deeper": {"throughput": 30, "sky": 3000, "gain": 60, "fwhm": 2.5},
    "shallower": {"throughput": 0.4, "fwhm": 4.5},
    "distorted": {"barrel": 0.012},
    "trailed": {"elongation": 2.0},
    "hot pixels": {"hot": 1500, "shift": (7.5, 3.2)},
    "saturated": {"full_well": 9000},
}


@pytest.mark.parametrize("name", OTHER_TELESCOPES)
def test_frames_from_different_telescopes(name):
    new, ref, truth = field_with_changes(3.2, stars=160)
    optics = {"fwhm": 3.4, "seed": 1} | OTHER_TELESCOPES[name]
    result = tg.compare(expose(new, **optics), expose(ref, 3.2, 2, hot=optics.get("hot", 0)))
    assert_lists_exactly(result, truth)


def test_a_sharp_star_whose_core_was_mended_is_no_variable():
    sky = scene((700, 800), 3000, galaxies=25, brightest=5e6, seed=42)
    optics = {"full_well": 1.2e5, "hot": 300}
    new = expose(sky, 2.16, 42, (9.3, -5.8), 0.4, spread=0.3, throughput=0.8, sky=900, **optics)
    ref = expose(sky, 1.68, 52, spread=-0.2, elongation=1.15, **optics)
    assert [row for row in listed(tg.compare(new, ref)) if abs(row.s) > 20] == []


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 7, 8])
def test_a_static_field_lists_nothing(seed):
    sky = scene((700, 800), 500, galaxies=25, brightest=5e6, seed=seed)
    optics = {"full_well": 1.2e5, "hot": 300}
    new = expose(sky, 3.6, seed, (9.3, -5.8), 0.4, spread=0.3, throughput=0.8, sky=900, **optics)
    ref = expose(sky, 2.8, seed + 10, spread=-0.2, elongation=1.15, **optics)
    assert listed(tg.compare(new, ref)) == []


@pytest.mark.parametrize("seed", range(4))
def test_five_stars_among_hundreds_of_hot_pixels_with_the_target_brightest(seed):
    rng = np.random.default_rng(seed)
    stars = np.column_stack([rng.uniform(50, 350, (5, 2)), [3e5, 6e4, 4e4, 3e4, 2e4]])
    ref = scene(stars=0).changed(stars)
    new = ref.changed(index=0, flux=2e5)
    result = tg.compare(
        expose(new, 3.5, 1, (11.4, -6.2), 3 * seed, hot=400), expose(ref, 3, 2, hot=400)
    )
    best, *others = listed(result)
    assert (best.verdict, (best.x, best.y)) == ("variable", pytest.approx(stars[0, :2], abs=0.5))
    # Noise passes the limit in one search of fifty, and then only just; a hot pixel would by far.
    assert len(others) <= 1
    assert all(row.features["margin_noise"] < 0.2 for row in others)
    assert result.rows[0].dmag == pytest.approx(2.5 * np.log10(1.5), abs=0.03)


@pytest.mark.slow
def test_errors_cover_the_truth_68_times_in_100():
    pulls = {"dx": [], "dy": [], "dflux": [], "dmag": []}
    for seed in range(6):
        rng = np.random.default_rng(seed)
        grid = np.mgrid[20:700:28, 20:700:28].reshape(2, -1).T + rng.uniform(-3, 3, (625, 2))
        flux = 10 ** rng.uniform(3.8, 4.6, 625)
        ref = scene((720, 720), 0).changed(np.column_stack([grid, flux]))
        movers, variables = rng.permutation(625)[:60].reshape(2, -1)
        step = rng.uniform(0.9, 9, 30) * np.exp(2j * np.pi * rng.random(30))
        new = ref.changed(
            index=movers, x=grid[movers, 0] + step.real, y=grid[movers, 1] + step.imag
        )
        new = new.changed(index=variables, flux=1.4 * flux[variables])
        rows = tg.compare(expose(new, 3.5, seed, (2.4, 1.3)), expose(ref, 3.1, seed + 50)).rows
        for (x, y), shift in zip(grid[movers], step, strict=True):
            row = nearest(rows, x + shift.real / 2, y + shift.imag / 2)[0]
            pulls["dx"].append((row.dx - shift.real) / row.dx_err)
            pulls["dy"].append((row.dy - shift.imag) / row.dy_err)
        for (x, y), electrons in zip(grid[variables], flux[variables], strict=True):
            row = nearest(rows, x, y)[0]
            pulls["dflux"].append((row.dflux - 0.4 * electrons / 2) / row.dflux_err)
            pulls["dmag"].append((row.dmag + 2.5 * np.log10(1.4)) / row.dmag_err)
    coverage = {name: np.mean(np.abs(values) < 1) for name, values in pulls.items()}
    assert coverage == pytest.approx(dict.fromkeys(pulls, 0.68), abs=0.08)


def test_a_shift_too_small_for_s_is_found_by_z_alone():
    base = scene(stars=60, seed=3)
    ref, new = (base.changed([(200 + dx, 150, 1e4)]) for dx in (0, 0.5))
    row = tg.compare(expose(new, 4, 1), expose(ref, 4, 2), threshold=6).rows[0]
    assert (row.verdict, row.call) == ("mover", "motion")
    assert abs(row.s) < 6 < row.z_sigma


def test_a_supernova_on_a_galaxy_is_a_transient():
    base = scene(stars=80, seed=4)
    base = type(base)(base.stars, np.array([[200, 210, 4e5, 6]]), base.shape)
    result = tg.compare(
        expose(base.changed([(202, 211, 8000)]), 3.8, 1, (3, 2)), expose(base, 3, 2)
    )
    assert_lists_exactly(result, [((202, 211), "transient")])
    assert result.rows[0].dflux == pytest.approx(4000, abs=3 * result.rows[0].dflux_err)


def test_a_supernova_that_outshines_its_galaxy_is_not_said_to_be_on_empty_sky():
    base = scene(stars=80, seed=4)
    base = type(base)(base.stars, np.array([[200, 210, 4e5, 12]]), base.shape)
    new = expose(base.changed([(204, 212, 6e4)]), 3, 1, (3, 2))
    best = tg.compare(new, expose(base, 3, 2)).rows[0]
    assert best.reason == "A point source in the new frame only, with no partner nearby."


def test_a_nova_that_saturates_is_listed_and_flagged():
    base = scene(stars=80, seed=4)
    new = expose(base.changed([(200, 210, 3e6)]), 3, 1, (3, 2), full_well=6e4)
    result = tg.compare(new, expose(base, 3, 2, full_well=6e4))
    assert_lists_exactly(result, [((200, 210), "transient")])
    assert result.rows[0].flags == ("saturated",)


def test_trails_columns_and_cosmic_rays_are_not_listed():
    base = scene(stars=100, seed=5)
    trail = [(x, 60 + 0.6 * x, 150) for x in np.arange(0, 400, 0.5)]
    new, ref = expose(base.changed(trail), 3, 1, (6, 4)), expose(base, 3, 2)
    for image in (new, ref):
        image[90:, 123] += 25
        image[:, 301] = 100
    for k, (x, y) in enumerate(np.random.default_rng(0).integers(20, 380, (30, 2))):
        new[y + np.arange(5) * k % 3 // 2, x + np.arange(5)] += 60 * 1.2**k
    result = tg.compare(new, ref)
    assert listed(result) == []
    assert any("streak" in row.flags for row in result.rows)


def test_jittering_stars_are_counted_and_hidden():
    ref = scene(stars=150, seed=6)
    wobble = np.random.default_rng(0).normal(0, [0.08, 0.08, 0.03], (150, 3))
    x, y, flux = ref.stars.T
    new = ref.changed(
        index=slice(None), x=x + wobble[:, 0], y=y + wobble[:, 1], flux=flux * (1 + wobble[:, 2])
    )
    result = tg.compare(expose(new, 3, 1, (1.5, 0.5)), expose(ref, 3, 2))
    assert listed(result) == []
    assert sum(row.verdict == "jitter" for row in result.rows) > 10
    assert result.field.jitter == pytest.approx(0.08, rel=0.25)
    assert result.field.flux_scatter == pytest.approx(0.03, rel=0.3)


def test_a_raw_colour_mosaic_gives_the_same_list():
    new, ref, truth = field_with_changes(3.2)
    response = np.tile([[0.55, 1.0], [1.0, 0.4]], (210, 210))
    frames = expose(new, 3.4, 1, (5.5, 2.3), hot=200), expose(ref, 3.2, 2, hot=200)
    assert_lists_exactly(tg.compare(*(frame * response for frame in frames)), truth)


def test_a_frame_against_itself_shows_nothing():
    frame = expose(scene(), 3)
    assert tg.compare(frame, frame).rows == ()


def test_a_frame_against_an_edited_copy_shows_the_edit():
    base = scene(seed=2)
    frame = expose(base, 3)
    added = expose(scene(stars=0).changed([(150.2, 90.7, 5000)]), 3, sky=0) - expose(
        scene(stars=0), sky=0
    )
    assert_lists_exactly(tg.compare(frame + added, frame), [((150.2, 90.7), "transient")])


@pytest.mark.parametrize("unit", [1e-19, 1e-9, 1e14])
def test_frames_in_physical_units(unit):
    new, ref, truth = field_with_changes(3.2)
    frames = expose(new, 3.4, 1, (5.5, 2.3)), expose(ref, 3.2, 2)
    result = tg.compare(*((frame - 300) * unit for frame in frames))
    assert_lists_exactly(result, truth)
    assert result.rows[0].s == pytest.approx(tg.compare(*frames).rows[0].s, rel=0.02)
    assert any("multiplied by" in notice for notice in result.quality.notices)
