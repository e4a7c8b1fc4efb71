"""Real sources that are no clean point on empty sky, and what looks like them."""

from dataclasses import replace

import numpy as np
import pytest

import translient_gui as tg
from tests.classify.test_rules import MIDDLE, field, pair, spot
from tests.pipelines.sequence.night import Body, Night
from tests.sky import expose, listed, scene
from translient_gui.classify.why import checks_of
from translient_gui.detect import leads, peaks


def test_a_supernova_on_a_galaxy_that_did_not_cancel():
    galaxy = spot(MIDDLE[0] + 9, MIDDLE[1], 75_000, 9, 3.5)
    (row,) = [row for row in pair(1.35 * galaxy + spot(*MIDDLE, 2300), galaxy) if row.listed]
    assert (row.verdict, row.flags) == ("transient", ("bad_shape",))
    assert (row.x, row.y) == pytest.approx(MIDDLE, abs=0.7)
    assert row.dflux == pytest.approx(2300, rel=0.25)


def test_a_bright_source_on_a_satellite_s_trail_is_listed_with_the_flag():
    rows = pair(spot(100, MIDDLE[1], 1.2e5, 200, 1.3) + spot(*MIDDLE, 2600))
    (row,) = [row for row in rows if row.listed]
    assert (row.x, row.y, row.verdict) == (
        pytest.approx(MIDDLE[0], abs=0.4),
        pytest.approx(MIDDLE[1], abs=0.4),
        "transient",
    )


@pytest.mark.parametrize("step", [4.0, 9.0, 40.0])
def test_a_saturated_mover(step):
    new, ref = (
        field().changed([(MIDDLE[0] + side * step / 2, MIDDLE[1], 4e6)]) for side in (1, -1)
    )
    result = tg.compare(
        expose(new, 3.2, 1, (3, 2), full_well=6e4), expose(ref, 3, 2, full_well=6e4)
    )
    (row,) = listed(result)
    assert (row.verdict, row.flags) == ("mover", ("saturated",))
    assert (row.x, row.y, row.dx, row.dy) == pytest.approx((*MIDDLE, step, 0), abs=0.5)
    assert "flux is too low" in row.reason


def test_a_bleed_trail_that_grows_is_no_source():
    new, ref = (
        expose(field().changed([(*MIDDLE, 5e6)]), 3, seed, full_well=6e4) for seed in (1, 2)
    )
    ref[80:120, 100:102] = ref.max()
    for piece in (np.s_[68:132], np.s_[137:140], np.s_[58:62]):
        new[piece, 100:102] = new.max()
    assert listed(tg.compare(new, ref)) == []


def comet(x, y):
    return spot(x, y, 4000, 1.8) + spot(x - 1, y, 20_000, 4) + spot(x - 6, y, 30_000, 9, 6)


def test_a_comet_in_a_pair():
    (row,) = [row for row in pair(comet(100, 112), comet(100, 88)) if row.listed]
    assert (row.verdict, row.dx, row.dy) == (
        "mover",
        pytest.approx(0, abs=1),
        pytest.approx(24, abs=1),
    )


def test_a_comet_on_a_bent_track():
    frames, path = Night(seed=2, dither=0).frames(range(7)), []
    for hours, frame in enumerate(frames):
        path.append((60 + 12 * hours, 100 + 0.9 * (hours - 3) ** 2))
        frame.data[:] += comet(*path[-1])
    (row,) = tg.sequence(frames).rows
    assert (row.verdict, "bent path" in row.reason) == ("mover", True)
    assert np.abs([row.at(hours) for hours in range(7)] - np.array(path)).max() < 1.5


def test_a_saturated_planet_near_its_station():
    hours, frames = np.array([0, 48, 72, 96]), []
    path = np.column_stack([120 - 0.002 * (hours + 24) ** 2, 100 + 0.05 * hours])
    for at, place in zip(hours, path, strict=True):
        frame = Night([Body(*place, 4e6)], seed=2, dither=0).expose(at)
        frames.append(replace(frame, data=np.minimum(frame.data, 60_000)))
    (row,) = tg.sequence(frames).rows
    assert (row.verdict, row.flags) == ("mover", ("saturated",))
    assert np.abs([(m.x, m.y) for m in row.measurements] - path).max() < 0.6


def test_a_slow_mover_on_two_nights_of_unequal_length():
    body, hours = Body(60, 90, 20_000, 2.5, 0.8), [*np.arange(7) * 0.02, 24, 24.02, 24.04]
    (row,) = tg.sequence(Night([body], seed=2).frames(hours)).rows
    assert (row.verdict, row.velocity) == ("mover", pytest.approx((2.5, 0.8), abs=0.02))


def test_a_star_that_drifts_over_a_warm_patch_is_no_variable():
    frames = Night([Body(60, 70, 2500)], seed=3, dither=0, drift=(4, 0)).frames(range(9))
    for frame in frames:
        frame.data[:] += spot(76, 70, 1500, 1.0)
    result = tg.sequence(frames)
    assert result.rows == ()
    assert any("spike" in row.flags for row in result.rejected_rows)


def test_stars_that_jitter_more_towards_the_border_are_no_movers():
    ref = scene((500, 500), 420, faintest=8000, seed=2)
    x, y, _ = ref.stars.T
    near_border = np.minimum.reduce([x, y, 499 - x, 499 - y]) < 24
    dx, dy = np.random.default_rng(0).normal(0, np.where(near_border, 0.3, 0.01), (2, len(x)))
    ref = ref.changed([(250, 250, 1e5)])
    new = ref.changed(index=slice(None), x=np.r_[x + dx, 250.3], y=np.r_[y + dy, 250])
    (row,) = listed(tg.compare(expose(new, 3, 1), expose(ref, 3, 2)))
    assert (row.verdict, row.dx) == ("mover", pytest.approx(0.3, abs=0.05))


def test_a_star_has_one_flux_and_one_error_in_a_pair_and_in_a_sequence():
    star = Body(100, 100, 20_000, light=lambda hours: 1 + 0.2 * hours)
    frames = Night([star], seed=2).frames(range(4))
    in_pair = tg.compare(frames[2], frames[0]).rows[0]
    first, _, third, _ = tg.sequence(frames).rows[0].measurements
    assert (in_pair.flux_ref, in_pair.flux_new) == pytest.approx((20_000, 28_000), rel=0.04)
    assert (first.flux, third.flux) == pytest.approx((in_pair.flux_ref, in_pair.flux_new), rel=0.02)
    assert third.flux_err == pytest.approx(in_pair.flux_new_err, rel=0.02)


def test_more_frames_show_no_fewer_objects():
    eclipse = Body(150, 60, 20_000, light=lambda hours: 0.5 if 1 < hours < 3 else 1)
    bodies = [eclipse, Body(40, 40, 1500, 6, 5), Body(60, 150, 9000, 0.5, -0.4)]
    frames = Night(bodies, seed=5).frames(np.arange(16) * 0.75)
    for count in (4, 8, 16):
        rows = tg.sequence(frames[:count]).rows
        assert sorted(row.verdict for row in rows) == ["mover", "mover", "variable"]


def test_a_rejected_object_keeps_its_reason_and_stays_out_of_the_objects():
    flash = Body(100, 100, 8000, light=lambda hours: float(hours == 2))
    result = tg.sequence(Night([flash], seed=3).frames(range(5)))
    (row,) = [row for row in result.rejected_sources if np.hypot(row.x - 100, row.y - 100) < 1]
    assert (row.verdict, row.flags, "one or two lone frames" in row.reason) == (
        "artifact",
        ("spike",),
        True,
    )
    assert result.rejected.colnames == [
        *result.objects.colnames[:-2],
        "flags",
        "route",
        "merged_into",
    ]
    measured = result.with_rejected(row)
    assert measured.rows[-1].measurements[2].flux == pytest.approx(8000, rel=0.1)
    assert len(measured.objects) == 0


def test_a_row_is_listed_exactly_when_it_passes_every_check():
    rows = pair(spot(*MIDDLE, 5000) + spot(60, 100, 15_000, 2.6), threshold=3.5)
    assert {row.listed for row in rows} == {True, False}
    for row in rows:
        checks = checks_of(row)
        assert row.listed == all(check.passed for check in checks)
        for check in checks:
            assert check.margin == pytest.approx(
                (check.value - check.cut) * (1 if check.passes_above else -1)
            )


def test_a_budget_that_binds_says_so(monkeypatch):
    changes = spot(*MIDDLE, 5000) + spot(90, 80, 4000)
    frames = expose(field(), 3, 1) + changes, expose(field(), 3, 2)
    assert tg.compare(*frames).quality.warnings == ()
    monkeypatch.setattr(peaks, "MOST_PEAKS", 1)
    assert [warning.code for warning in tg.compare(*frames).quality.warnings] == ["too_many_peaks"]

    bodies = [Body(x, 100, 9000, light=lambda hours: float(hours > 1)) for x in (60, 140)]
    frames = Night(bodies, seed=2).frames(range(4))
    assert tg.sequence(frames).notices == ()
    monkeypatch.setattr(leads, "MOST_PEAKS", 1)
    assert [notice.code for notice in tg.sequence(frames).notices] == ["too_many_peaks"]


def test_a_line_through_several_movers_is_not_one_more():
    bodies = [Body(35 + 25 * n, 36 + 42 * n, 12_000 - 2000 * n, 7, 0.5) for n in range(4)]
    rows = tg.sequence(Night(bodies, stars=40).frames([0, 0.5, 1, 1.5])).rows
    assert [row.velocity for row in rows] == [pytest.approx((7, 0.5), abs=0.3)] * 4
