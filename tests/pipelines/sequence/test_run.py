"""Whole simulated nights against what was put into them."""

import gc
import weakref
from dataclasses import replace

import numpy as np
import pytest

from tests.pipelines.sequence.night import MOVER, PULSATOR, SKY, Body, Night
from translient_gui import InputError, sequence
from translient_gui.measure.stamps import Stamps
from translient_gui.pipelines.sequence import first_frame, intake
from translient_gui.pipelines.sequence.describe import column

HOURS = np.array([0, 0.2, 0.5, 1.1, 1.3, 2.0, 2.2, 2.9, 3.0])
BODIES = {
    "creeper": Body(40, 40, 60_000, 0.14, 0.1),
    "slow": Body(100, 35, 9000, -0.9, 0.5),
    "fast": Body(15, 85, 3000, 55, 6),
    "faint": Body(170, 180, 650, -15, -4),
    "variable": Body(40, 150, 20_000, light=lambda h: 1 + 0.2 * np.sin(2.5 * h)),
    "transient": Body(165, 45, 3000, light=lambda h: float(h > 1.2)),
}


def found(result, body):
    rows = [row for row in result.rows if np.hypot(row.x - body.x, row.y - body.y) < 1]
    assert len(rows) == 1, result.objects
    return rows[0]


@pytest.fixture(scope="module")
def night():
    """Dithered, unevenly spaced, flipped at the meridian, and given out of order."""
    return sequence(Night(list(BODIES.values()), flip_at=1.5).frames(HOURS)[::-1])


@pytest.mark.parametrize("name", ["creeper", "slow", "fast", "faint"])
def test_movers_of_every_speed(night, name):
    body = BODIES[name]
    row = found(night, body)
    assert row.verdict == "mover"
    assert row.velocity == pytest.approx((body.vx, body.vy), abs=0.4 if name == "faint" else 0.08)
    misses = np.transpose([column(row, "x"), column(row, "y")]) - [body.at(h) for h in HOURS]
    assert np.sqrt(np.mean(misses**2)) < (0.6 if name == "faint" else 0.2)


def test_nothing_else_is_listed(night):
    assert len(night.rows) == len(BODIES)
    assert len(night.measurements) == len(BODIES) * len(HOURS)
    assert (np.diff(night.objects["score"]) <= 0).all()


def test_a_light_curve_and_its_errors(night):
    body = BODIES["variable"]
    row = found(night, body)
    misses = column(row, "dmag") + 2.5 * np.log10(body.light(HOURS))
    assert row.verdict == "variable"
    assert row.measurements[0].dmag == 0
    assert 0.4 < np.std(misses / column(row, "dmag_err"), ddof=1) < 1.8
    assert np.std(column(row, "dmag_aperture") - column(row, "dmag")) < 0.02


def test_a_transient_has_no_magnitude_before_it_appears(night):
    row = found(night, BODIES["transient"])
    assert (row.verdict, row.n_frames) == ("transient", np.count_nonzero(HOURS > 1.2))
    assert np.isnan(column(row, "dmag")[HOURS < 1.2]).all()
    assert column(row, "flux")[HOURS > 1.2] == pytest.approx(3000, rel=0.2)


def test_what_is_unknown_is_masked(night):
    own = night.measurements[0]
    assert all(own[name] is np.ma.masked for name in ("s", "z_sigma", "call"))
    assert own["time"] == "2025-11-21T00:00:00.000"
    assert list(night.objects["vx"].mask) == [row.verdict != "mover" for row in night.rows]


def test_another_frame_as_reference_keeps_the_grid(night):
    other = night.against(night.frames[6])
    assert [(row.x, row.y) for row in other.rows] == [(row.x, row.y) for row in night.rows]
    slow, variable = found(other, BODIES["slow"]), found(other, BODIES["variable"])
    speed = np.hypot(0.9, 0.5)
    assert column(slow, "shift") == pytest.approx(speed * np.abs(HOURS - HOURS[6]), abs=0.2)
    assert np.flatnonzero(np.isnan(column(slow, "s"))).tolist() == [6]
    assert variable.measurements[6].dmag == 0
    assert variable.measurements[2].s > 10


def test_the_previous_frame_as_reference(night):
    fast = found(night.against("previous"), BODIES["fast"])
    assert column(fast, "shift")[1:] == pytest.approx(np.hypot(55, 6) * np.diff(HOURS), abs=0.6)
    transient = found(night.against("previous"), BODIES["transient"])
    assert np.flatnonzero(np.abs(column(transient, "s")) > 5).tolist() == [4]


def test_a_stack_is_deeper_and_holds_no_fast_mover(night):
    stacked = night.against("stack")
    before, after = (column(found(r, BODIES["fast"]), "s")[1:] for r in (night, stacked))
    assert np.median(after / before) > 1.2
    assert abs(stacked.comparisons.pair(3).ref.image[85, 15]) < 3 * SKY**0.5
    assert np.std(stacked.comparisons.maps(3).s[20:-20, 20:-20].clip(-4, 4)) < 1.3


def test_any_place_can_be_measured(night):
    stars, bodies = night.series.sources, np.array([body.at(0) for body in BODIES.values()])
    apart = np.linalg.norm(stars.points[:, None] - bodies, axis=2).min(axis=1)
    star = stars[(apart > 10) & (np.abs(stars.points - 100).max(axis=1) < 85)][0]
    row = night.with_place(float(star.x) + 1, float(star.y)).rows[-1]
    assert (row.x, row.y) == pytest.approx((star.x, star.y))
    assert np.nanmax(np.abs(column(row, "dmag"))) < 0.04
    with pytest.raises(InputError, match="outside"):
        night.with_place(-5, 20)


def test_three_frames_are_enough():
    bodies = [BODIES["slow"], BODIES["fast"], BODIES["transient"]]
    result = sequence(Night(bodies, seed=2).frames([0, 1.4, 3]))
    assert [found(result, body).verdict for body in bodies] == ["mover", "mover", "transient"]
    assert len(result.rows) == 3


def test_two_frames_are_searched_as_a_pair():
    result = sequence(Night([BODIES["slow"]], seed=2).frames([0, 2]))
    assert found(result, BODIES["slow"]).velocity == pytest.approx((-0.9, 0.5), abs=0.1)


def test_a_starlike_flash_and_drifting_hot_pixels_are_no_objects():
    flash = Body(100, 100, 8000, light=lambda hours: float(hours == 2))
    frames = Night([flash], seed=3, dither=0, drift=(3, 2)).frames(range(6))
    for frame in frames:
        frame.data[60:62, 130:132] += 400
    assert sequence(frames).rows == ()


def test_a_mover_that_the_telescope_follows_is_no_defect():
    body = Body(100, 100, 5000, -3, -2)
    result = sequence(Night([body], seed=3, dither=0, drift=(3, 2)).frames(range(5)))
    assert found(result, body).verdict == "mover"


@pytest.mark.parametrize("place", [0, 2])
@pytest.mark.parametrize(
    ("spoil", "word"),
    [
        (lambda night, hours: night.expose(hours, clarity=0.12), "cloudy"),
        (lambda night, hours: night.expose(hours, stretch=4), "trailed"),
        (lambda night, hours: night.expose(hours, clarity=0), "too few stars"),
        (lambda night, hours: replace(night, seed=9).expose(hours), "no pattern"),
    ],
)
def test_a_bad_frame_is_skipped_with_its_reason(place, spoil, word):
    body = Body(80, 60, 5000, 4, 3)
    night = Night([body], seed=4, size=140, stars=40, dither=0)
    frames = night.frames(range(5))
    frames[place] = spoil(night, place)
    result = sequence(frames)
    assert list(result.skipped) == [frames[place].info.name]
    assert word in result.skipped[frames[place].info.name]
    assert [row.at(0) for row in result.rows] == [pytest.approx(body.at(place == 0), abs=0.2)]


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda night, hours: night.expose(hours, clarity=0.12), "is cloudy"),
        (lambda night, hours: replace(night, seed=9).expose(hours), "shows another field"),
    ],
)
def test_a_long_bad_beginning_is_not_the_reference(spoil, words):
    night = Night([MOVER], seed=4, size=140, stars=40, dither=0)
    result = sequence([spoil(night, hours) for hours in range(3)] + night.frames(range(3, 7)))
    assert [words in reason for reason in result.skipped.values()] == [True] * 3
    assert [row.at(0) for row in result.rows] == [pytest.approx(MOVER.at(3), abs=0.2)]


def retagged(frame, **changes):
    return replace(frame, info=replace(frame.info, **changes))


def test_another_filter_is_no_cloud_and_colour_no_change():
    red = Body(30, 105, 80_000, light=lambda hours: 0.5 if hours % 2 else 1)
    night = Night([red, PULSATOR], size=140, stars=40)
    result = sequence(
        [retagged(night.expose(n, 0.25 if n % 2 else 1), band="RB"[n % 2]) for n in range(8)]
    )
    assert (result.skipped, result.rows) == ({}, (found(result, PULSATOR),))
    assert list(result.measurements["filter"][:2]) == ["R", "B"]
    star = result.with_place(red.x, red.y).rows[-1]
    assert column(star, "dmag") == pytest.approx(np.zeros(8), abs=0.07)


def test_short_exposures_are_kept_and_set_no_zero():
    nova = Body(100, 100, 3000, light=lambda hours: float(hours > 3))
    night, shares = Night([nova], seed=7, size=140, stars=40), [1, 4, 0.25, 1, 4, 0.25, 1]
    result = sequence([retagged(night.expose(n, k), exposure=30 * k) for n, k in enumerate(shares)])
    row = found(result, nova)
    misses = column(row, "flux") - [nova.flux * nova.light(n) for n in range(7)]
    assert (np.abs(misses) < 4 * column(row, "flux_err")).all()


def test_a_field_that_drifts_away_keeps_what_it_showed():
    body = Body(110, 60, 6000, 2, 3)
    result = sequence(Night([body], size=140, stars=40, drift=(-25, 0)).frames([0, 1, 2, 3, 7]))
    assert list(result.skipped) == ["at 7.00 h"]
    assert found(result, body).velocity == pytest.approx((2, 3), abs=0.1)


def test_measuring_leaves_no_stamps_for_the_garbage_collector(night):
    gc.collect()
    gc.disable()
    try:
        night.with_place(40, 150).with_track(15, 85, 55, 6)
        assert not any(type(thing) is Stamps for thing in gc.get_objects())
    finally:
        gc.enable()


def test_arrays_without_times_give_tracks_without_speeds():
    frames = Night([BODIES["slow"]], seed=2).frames(range(4))
    result = sequence(np.array([frame.data for frame in frames]))
    assert found(result, BODIES["slow"]).verdict == "mover"
    assert result.objects["vx"].mask.all()
    assert result.measurements["time"].mask.all()


def test_each_frame_is_prepared_once_and_then_let_go(monkeypatch):
    prepare, alive, most = intake.prepare_frame, [], []

    def watched(*arguments):
        prepared = prepare(*arguments)
        alive.append(weakref.ref(prepared.image))
        return prepared

    def partial(result):
        gc.collect(0)
        most.append(sum(image() is not None for image in alive))
        sizes.append((len(result.frames), len(result.rows)))

    sizes = []
    monkeypatch.setattr(intake, "prepare_frame", watched)
    night = Night([Body(60, 60, 5000, 4, 3)], size=120, stars=30)
    sequence(night.frames(range(9)), reference="stack", partial=partial)
    assert len(alive) == 9
    assert max(most) <= first_frame.LOOK_AHEAD
    assert most[-1] == 1
    assert sizes[:3] == [(2, 0), (3, 0), (4, 1)]


def test_unusable_input_is_refused_with_its_cause(tmp_path):
    frames = Night(size=120, stars=30).frames(range(3))
    with pytest.raises(InputError, match="no usable frame"):
        sequence(tmp_path)
    with pytest.raises(InputError, match="only one usable frame"):
        sequence(frames[:1])
    with pytest.raises(InputError, match="from 1 to 3"):
        sequence(frames, reference=4)
