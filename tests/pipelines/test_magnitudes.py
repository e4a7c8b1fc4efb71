"""Zero points and magnitudes, against the fluxes that were drawn."""

from dataclasses import replace

import numpy as np
import pytest

import translient_gui as tg
from translient_gui.model.sky import Plate, StarCatalogue
from translient_gui.review.readout import describe_measurements
from translient_gui.simulate.sky import demo_sky
from translient_gui.sky.bands import nearest_band
from translient_gui.sky.zero_point import fit_zero_points, magnitudes

ZERO = 25.0
SKY = demo_sky(4, (300, 480))


def catalogue(count, variable=(), **bands):
    marked = np.isin(np.arange(count), variable)
    return StarCatalogue(
        source="stars.csv",
        ra=np.zeros(count),
        dec=np.zeros(count),
        magnitudes=bands,
        variable=marked,
    )


def plate_of(frame):
    x, y, flux = SKY.stars[(SKY.stars[:, 2] > 3000) & (SKY.stars[:, :2] > 8).all(axis=1)].T
    stars = catalogue(len(x), V=ZERO - 2.5 * np.log10(flux))
    points = np.column_stack([x, y])
    return Plate(
        wcs=frame.info.wcs, stars=stars, points=points, residuals=0 * points, rms=0, error=0
    )


def true_magnitude(name, hours):
    (flux,) = (truth.flux for truth in SKY.truth(hours) if truth.name == name)
    return ZERO - 2.5 * np.log10(flux)


def test_a_pair_gives_magnitudes_and_a_limit_where_the_source_is_absent():
    ref = SKY.expose(0)
    plain = tg.compare(SKY.expose(1), ref)
    result = plain.with_plate(plate_of(ref))
    variable, supernova = (
        next(r for r in result.rows if r.verdict == v) for v in ("variable", "transient")
    )
    assert variable.mag == pytest.approx(true_magnitude("variable star", 1), abs=0.04)
    assert variable.mag_ref == pytest.approx(true_magnitude("variable star", 0), abs=0.04)
    assert supernova.mag == pytest.approx(true_magnitude("supernova", 1), abs=0.15)
    assert np.isnan(supernova.mag_ref) and supernova.mag + 1.5 < supernova.mag_ref_limit < 20
    assert describe_measurements(supernova)[1].startswith("was > ")
    *before, route, merged_into = plain.candidates.colnames
    assert result.candidates.colnames[: len(before) + 3] == [*before, "mag", "mag_err", "band"]
    assert result.candidates.colnames[-2:] == [route, merged_into] == ["route", "merged_into"]
    assert result.recall(replace(result.settings, threshold=6)).rows[0].band == "V"


def test_a_sequence_has_a_magnitude_in_every_frame_under_any_reference():
    hours = np.linspace(0, 2, 4)
    frames = [SKY.expose(at) for at in hours]
    result = tg.sequence(frames).with_plate(plate_of(frames[0])).against("previous")
    (row,) = (row for row in result.rows if abs(row.x - SKY.sources[2].x) < 1)
    truth = [true_magnitude("variable star", at) for at in hours]
    assert [m.mag for m in row.measurements] == pytest.approx(truth, abs=0.05)
    fast = result.objects[np.nanargmax(result.objects["vx"].filled(np.nan))]
    assert fast["mag"] == pytest.approx(true_magnitude("fast asteroid", 0), abs=3 * fast["mag_err"])
    assert set(result.measurements["band"]) == {"V"}


FIELD = np.random.default_rng(0).uniform(0, 500, (30, 2)), (500, 500)
"""The places of those stars, and the shape of their frame."""


def drawn(seed, term=0.0, count=30, drift=(0, 0, 0)):
    rng = np.random.default_rng(seed)
    v, colour = rng.uniform(12, 16, count + 1), rng.uniform(0.3, 1.3, count + 1)
    flux = 10 ** (0.4 * (ZERO + np.array(drift) - (v - term * (colour - 0.8))[:, None]))
    error = np.sqrt(flux + 100**2)
    flux += rng.normal(0, error)
    listed = v[1:] + rng.normal(0, 0.03, count)
    return {"V": listed, "B": listed + colour[1:]}, flux, error, v[0]


@pytest.mark.parametrize("term", [0.0, 0.2])
def test_errors_cover_the_truth_of_a_star_that_is_not_in_the_catalogue(term):
    pulls, terms = [], []
    for seed in range(300):
        bands, flux, error, truth = drawn(seed, term, drift=(0, 0.05, -0.02))
        zero, _ = fit_zero_points(catalogue(30, **bands), flux[1:], error[1:], ["V"] * 3, *FIELD)
        found = magnitudes(zero, np.arange(3), flux[0], error[0], np.nan)
        pulls += list((found["mag"] - truth) / found["mag_err"])
        terms.append(zero.colour_terms[0])
    assert np.mean(np.abs(pulls) < 1) == pytest.approx(0.66, abs=0.08)
    assert np.median(terms) == pytest.approx(term, abs=0.01)


def test_variables_known_or_not_are_kept_out():
    bands, flux, error, _ = drawn(1)
    flux[1:13] *= 1.5
    zero, _ = fit_zero_points(
        catalogue(30, range(10), **bands), flux[1:], error[1:], ["V"] * 3, *FIELD
    )
    assert zero.values == pytest.approx(ZERO, abs=0.02)
    assert zero.stars.tolist() == [18] * 3


def test_too_few_stars_and_another_band_are_said():
    bands, flux, error, _ = drawn(2)
    zero, (notice,) = fit_zero_points(
        catalogue(30, range(28), **bands), flux[1:], error[1:], ["V"] * 3, *FIELD
    )
    assert (zero, notice.code) == (None, "no_zero_point")
    zero, (notice,) = fit_zero_points(catalogue(30, **bands), flux[1:], error[1:], [*"VIV"], *FIELD)
    assert (zero.bands, notice.code) == (("V", "V", "V"), "other_band")


@pytest.mark.parametrize(
    ("name", "band"),
    [("r'", "r"), ("Rp", "r"), ("SG", "g"), ("R", "r"), ("Green", "V"), ("Clear", "V"), ("", "V")],
)
def test_a_filter_is_tied_to_the_band_most_like_it(name, band):
    assert nearest_band(name, ["B", "V", "g", "r", "i"]) == band


@pytest.mark.parametrize("fall", [0.0, 0.3])
def test_the_zero_point_follows_vignetting(fall):
    pulls, dimming = [], fall * np.sum((FIELD[0] - 250) ** 2, axis=1) / (2 * 250**2)
    for seed in range(40):
        bands, flux, error, truth = drawn(seed)
        dimmed = flux[1:] * 10 ** (-0.4 * dimming[:, None])
        zero, _ = fit_zero_points(catalogue(30, **bands), dimmed, error[1:], ["V"] * 3, *FIELD)
        found = magnitudes(zero.at(np.full((3, 2), 250.0)), 0, flux[0, 0], error[0, 0], np.nan)
        pulls.append((found["mag"] - truth) / found["mag_err"])
    assert np.sqrt(np.mean(np.square(pulls))) == pytest.approx(1, abs=0.35)
