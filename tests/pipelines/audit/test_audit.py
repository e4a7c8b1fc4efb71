"""The audit against sources drawn by formulas that share no code with it."""

import tracemalloc
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from astropy.io import fits

import translient_gui as tg
from tests.alert_packets import stamps, write_alert
from tests.sky import expose, listed, scene
from translient_gui.formats.audit import audit_record
from translient_gui.model.audit import Unsearched
from translient_gui.model.frame import Frame, FrameInfo
from translient_gui.pipelines.alert import compare_alert
from translient_gui.pipelines.audit import searches
from translient_gui.pipelines.audit.run import audit
from translient_gui.simulate.plant import Plant

GAIN = 2.0
SKY = scene((512, 512), 220, faintest=2e4, seed=3)
NEW = {"fwhm": 3.4, "shift": (6.3, -4.4), "angle": 1.0, "throughput": 0.6}


def compared(sky, seed=1):
    frames = expose(sky, seed=seed, **NEW), expose(SKY, seed=seed + 100)
    return tg.compare(*frames), frames


@cache
def audited():
    return audit(*compared(SKY))


def found(rows, places, reach=4):
    return [any(np.hypot(row.x - x, row.y - y) < reach for row in rows) for x, y in places]


def grid(seed, shape=SKY.shape, step=56):
    places = np.mgrid[30 : shape[1] - 20 : step, 30 : shape[0] - 20 : step].reshape(2, -1).T
    return places + np.random.default_rng(seed).uniform(-8, 8, places.shape)


def with_new_sources(sky, places, counts):
    return sky.changed(add=np.column_stack([places, np.full(len(places), counts * GAIN)]))


@pytest.mark.parametrize(
    ("limit", "low", "high"), [("limit_50", 0.3, 0.7), ("limit_90", 0.8, 0.99)]
)
@pytest.mark.slow
def test_new_sources_at_a_limit_are_listed_as_often_as_it_says(limit, low, high):
    counts, hits = getattr(audited().completeness["new_source"], limit), []
    for seed in (2, 3):
        result = compared(with_new_sources(SKY, grid(seed), counts), seed)[0]
        hits += found(listed(result), grid(seed))
    assert low < np.mean(hits) < high


@pytest.mark.parametrize("kind", ["change", "shift"])
def test_changes_to_stars_are_listed_at_the_limit_and_not_far_below(kind):
    x, y, flux = SKY.stars.T
    inside = (np.minimum(x, y) > 20) & (np.maximum(x, y) < 490)
    hosts = np.flatnonzero(inside & (flux > audited().star_flux * GAIN))

    def share(size, seeds):
        hits = []
        for seed in seeds:
            i = np.random.default_rng(seed).choice(hosts, 8, replace=False)
            edit = {"x": x[i] + size} if kind == "shift" else {"flux": flux[i] * 10 ** (0.4 * size)}
            result = compared(SKY.changed(index=i, **edit), seed)[0]
            hits += found(listed(result), SKY.stars[i, :2])
        return np.mean(hits)

    measured = audited().completeness[kind]
    assert share(measured.limit_90, (2, 3, 4)) >= 0.79
    assert share(measured.limit_50 / 2, (5,)) < 0.4


def test_the_sentence_gives_the_share_and_the_three_limits():
    record = audit_record(audited())
    assert audited().sentence.startswith(f"Searched {int(100 * record['searched'])}% of the field.")
    for words in ("Nine in ten new sources above", "counts, changes above", "px would be listed."):
        assert words in audited().sentence


def test_blanks_saturation_and_a_missing_strip_are_not_searched():
    sky = scene((300, 300), 90, faintest=3e4, seed=2).changed(add=[(220, 80, 2e7)])
    new, ref = expose(sky, seed=1, shift=(30, 0), full_well=6e4), expose(sky, full_well=6e4)
    ref[150:240, 50:150] = np.nan
    before = new.copy(), ref.copy()
    result = tg.compare(new, ref, saturation=3e4)
    rows, area = result.rows, audit(result, (new, ref)).area
    assert area.shares["no_data"] == pytest.approx(0.2, abs=0.015)
    assert 0.62 < area.searched < 0.8
    assert area.unsearched[200, 100] == area.unsearched[20, 285] == Unsearched.NO_DATA
    assert (area.unsearched[80, 220], area.unsearched[60, 100]) == (Unsearched.SATURATED, 0)
    assert result.rows is rows
    np.testing.assert_array_equal(before, (new, ref))


def test_a_search_that_loses_sources_in_silence_is_found_out(monkeypatch):
    result, frames = compared(SKY)

    def blind_on_the_left(*arguments, **options):
        again = tg.compare(*arguments, **options)
        return replace(again, rows=tuple(row for row in again.rows if row.x > 170))

    monkeypatch.setattr(searches, "compare", blind_on_the_left)
    blinded = audit(result, frames)
    assert blinded.area.searched == pytest.approx(audited().area.searched * 2 / 3, abs=0.12)
    assert np.mean(blinded.area.lost[:, 0] < 172) > 0.8
    assert blinded.completeness["change"].limit_90 is None
    assert "not reached for changes" in blinded.sentence


def test_the_seed_decides_the_result():
    result, frames = compared(SKY)
    assert audit_record(audit(result, frames)) == audit_record(audited())


@pytest.mark.parametrize("unit", [1.0, 1e-17])
def test_a_plant_has_its_flux_and_place_through_zoom_flat_and_units(tmp_path, unit):
    sky = scene((300, 300), 80, seed=5)
    flat = np.tile(np.linspace(0.5, 1.5, 300), (300, 1))
    fits.writeto(tmp_path / "flat.fits", flat * 3e4)
    new = expose(sky, 3.6, 1, angle=90, zoom=1.2, throughput=3) * flat * unit
    ref = expose(sky) * flat * unit
    result = tg.compare(new, ref, flat=tmp_path / "flat.fits")
    place, flux = np.array([75.3, 210.6]), 30 * result.field.limit_flux
    search, seen = searches.pair_search(result, new, ref), []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(searches, "_pair_rows", seen.append)
        search.rerun([Plant(np.array([place] * 2), np.array([0, flux]))], 0, lambda *_: None)
    best = seen[0].rows[0]
    assert (best.x, best.y) == pytest.approx(place, abs=0.1)
    assert best.dflux == pytest.approx(flux, rel=0.06)


def test_a_field_of_few_faint_stars_gets_stars_to_change():
    sky = scene((256, 256), 14, brightest=9000, faintest=5000, seed=1)
    frames = expose(sky, seed=1), expose(sky)
    sparse = audit(tg.compare(*frames), frames)
    assert [notice.code for notice in sparse.notices] == ["planted_hosts"]
    # A star of 100σ reaches 6σ with a change of 0.06 mag; its own noise and the scatter add.
    assert 0.05 < sparse.completeness["change"].limit_50 < 0.3


def test_an_alert_is_audited_on_its_stamps(tmp_path):
    result = compare_alert(write_alert(tmp_path / "a.avro", stamps(0, 2e4)))
    stamp = audit(result)
    assert 0.4 < stamp.area.searched < 0.97  # The rim is a large part of so small a field.
    assert 0.9 < stamp.completeness["new_source"].limit_50 / result.field.limit_flux < 2


def test_frames_from_memory_must_be_given():
    with pytest.raises(tg.InputError, match="came from no file"):
        audit(compared(SKY)[0])


def night(sky_at, count=6):
    def frame(n):
        image = expose(sky_at(n), 3 + 0.1 * n, n, shift=(1.7 * n, -n), throughput=1 - 0.05 * n)
        return Frame(image, FrameInfo(name=f"{n}", shape=image.shape, time=6e4 + n / 48))

    return [frame(n) for n in range(count)]


@pytest.mark.slow
def test_a_sequence_s_limits_hold_for_new_sources_and_movers():
    sky = scene((360, 360), 110, faintest=3e4, seed=4)
    limits = audit(tg.sequence(night(lambda n: sky))).completeness
    assert all(measured.limit_50 for measured in limits.values())
    # A tenth of this field is lost beside its stars, and is no part of the searched area.
    places = grid(1, sky.shape, 42)
    places = places[np.linalg.norm(places[:, None] - sky.stars[:, :2], axis=2).min(axis=1) > 12]
    fixed, starts = places[::2], places[1::2]

    def shares(new_source, mover):
        def sky_at(n):
            moved = with_new_sources(sky, starts + n * np.array([3.5, 2.0]), mover)
            return with_new_sources(moved, fixed, new_source) if n >= 3 else moved

        rows = tg.sequence(night(sky_at)).rows
        return [np.mean(found(rows, places)) for places in (fixed, starts)]

    assert min(shares(limits["new_source"].limit_90, limits["mover"].limit_90)) >= 0.75
    assert max(shares(limits["new_source"].limit_50 / 2, limits["mover"].limit_50 / 2)) < 0.2


def test_a_sequence_s_planted_frames_are_not_held_together(monkeypatch):
    frames, held = night(lambda n: scene((200, 200), 40), 4), []
    result = tg.sequence(frames)

    def note(given, *arguments, **options):
        held.append(tracemalloc.get_traced_memory()[0])
        raise tg.InputError("Enough.")

    monkeypatch.setattr("translient_gui.pipelines.sequence.run.sequence", note)
    search = searches.sequence_search(result)
    tracemalloc.start()
    with pytest.raises(tg.InputError, match="Enough"):
        search.rerun([], 0, lambda *_: None)
    tracemalloc.stop()
    assert held[0] < frames[0].data.nbytes
