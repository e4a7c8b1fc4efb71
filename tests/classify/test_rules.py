"""Each rule has a false source that it alone hides, so none can go without a test failing."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import translient_gui as tg
from tests.desk_support import mock_services
from tests.pipelines.sequence.faint import flux_for
from tests.pipelines.sequence.night import Body, Night
from tests.pipelines.test_compare import field_with_changes
from tests.sky import expose, scene
from tests.survey_sky import SurveySky
from translient_gui.classify.flags import FLAGS
from translient_gui.classify.rules import RULES
from translient_gui.classify.why import checks_of
from translient_gui.detect.places import Places
from translient_gui.pipelines.findings import examine
from translient_gui.subtract.difference import PairEpochs

MIDDLE = (100.3, 99.8)


def spot(x0, y0, flux, a=1.3, b=None):
    y, x = np.indices((200, 200))
    return (
        flux
        / (2 * np.pi * a * (b or a))
        * np.exp(-((x - x0) ** 2 / a**2 + (y - y0) ** 2 / (b or a) ** 2) / 2)
    )


def field():
    sky = scene((200, 200), 45, faintest=3000, seed=3)
    return replace(sky, stars=sky.stars[np.hypot(*(sky.stars[:, :2] - MIDDLE).T) > 30])


def pair(new=0.0, ref=0.0, shift=(0, 0), **settings):
    frames = expose(field(), 3, 1, shift) + new, expose(field(), 3, 2) + ref
    return tg.compare(*frames, **settings).rows


def hole(columns):
    blank = np.zeros((200, 200))
    blank[columns] = np.nan
    return blank


def beside_saturation():
    sky = field().changed([(*MIDDLE, 3e6)])
    new, ref = (expose(sky, 3, seed, full_well=6e4) for seed in (1, 2))
    return tg.compare(new + spot(MIDDLE[0] + 6.5, MIDDLE[1], 3e4), ref, saturation=3e4).rows


def cosmic_ray():
    track = np.zeros((200, 200))
    track[99:101, 99:102] = 150
    return pair(track)


def jitter():
    ref = scene((300, 300), 90, seed=6)
    flux = ref.stars[:, 2] * np.random.default_rng(0).normal(1, 0.03, 90)
    return tg.compare(
        expose(ref.changed(index=slice(None), flux=flux), 3, 1), expose(ref, 3, 2)
    ).rows


def knots_in_a_halo():
    sky, knots = field().changed([(*MIDDLE, 3e6)]), 0
    for turn in np.exp(2j * np.pi * np.arange(12) / 12):
        knots = knots + spot(MIDDLE[0] + 22 * turn.real, MIDDLE[1] + 22 * turn.imag, 900)
    halo = spot(*MIDDLE, 3e5, 20)
    return tg.compare(expose(sky, 3, 1) + halo + knots, expose(sky, 3, 2) + halo).rows


def satellite():
    sky = scene(stars=100, seed=5)
    trail = [(x, 60 + 0.6 * x, 70) for x in np.arange(0, 400, 0.5)]
    return tg.compare(expose(sky.changed(trail), 3, 1, (6, 4)), expose(sky, 3, 2)).rows


def knot_among_ripples():
    rough = np.random.default_rng(1).normal(0, 400, (2, 120)).cumsum(axis=0)[0]
    places = np.random.default_rng(2).uniform(80, 120, (120, 2))
    return pair(sum(spot(*place, flux) for place, flux in zip(places, rough, strict=True)))


def judged(bodies, paths, hours=range(6), spoil=None, **known):
    """Judge these very paths, or this fixed place, in a night with these bodies."""
    frames = Night(bodies, seed=3, size=140, stars=40, dither=0).frames(hours)
    frames = [spoil(frame) for frame in frames] if spoil else frames
    series, paths = tg.sequence(frames).series, np.array(paths, float)
    places = (
        Places.tracks(paths[None], **known) if paths.ndim == 2 else Places.fixed(paths, len(frames))
    )
    return examine(series, places, 5.0, np.zeros(0), []).judgements


def flashes(points, flux=6000):
    return [
        Body(*point, flux, light=lambda h, n=n: float(h == n))
        for n, point in enumerate(points)
        if point is not None
    ]


def line(count=6):
    return [(40.0 + 10 * n, 70.0) for n in range(count)]


def rejected(bodies, spoil=lambda frame: None, **night):
    frames = Night(bodies, seed=3, size=140, stars=40, **night).frames(range(6))
    for frame in frames:
        spoil(frame)
    result = tg.sequence(frames)
    assert result.rows == ()
    return result.rejected_rows


def warm_patch(frame):
    frame.data[:] += spot(70, 70, 1500, 1.12)[:140, :140]


def too_fast_to_be_round():
    points = [None, (20, 70), (70, 70), (120, 70), None, None, None]
    path = [(-30 + 50 * n, 70) for n in range(7)]
    long = lambda frame: replace(frame, info=replace(frame.info, exposure=3000.0))  # noqa: E731
    return judged(flashes(points), path, range(7), long)


def double_star_trading_light():
    pair = [
        Body(68, 70, 30_000, light=lambda h: 1.2 - 0.2 * h),
        Body(73, 70, 30_000, light=lambda h: 1 + 0.2 * h),
    ]
    return judged(pair, [(68, 70), (73, 70)], range(2))


def pulled_by_a_neighbour():
    bodies = [Body(70, 70, 60_000), Body(72.5, 70, 6000, light=lambda h: h)]
    return judged(bodies, [(70 + 0.15 * n, 70) for n in range(6)])


def rim_that_shifted():
    new, ref = (
        expose(field(), 3, seed) + spot(MIDDLE[0] + shift, MIDDLE[1], 20_000, 1.3, 5)
        for seed, shift in ((1, 1), (2, 0))
    )
    ends = Places.tracks(np.array([[MIDDLE, np.add(MIDDLE, (1, 0))]]))
    epochs = PairEpochs(tg.compare(new, ref).difference)
    return examine(epochs, replace(ends, confused=ends.moving), 5.0, np.zeros(0), []).judgements


def twin_from_beyond_the_edge():
    """A jolt doubles every star, and one whose first image is off the frame has no partner."""
    new, ref, _ = field_with_changes(4)
    jolt = np.zeros((11, 11))
    jolt[5, 2], jolt[6, 8] = 1, 0.7
    return tg.compare(expose(new, 3, 1, (5.3, 2.2), smear=jolt), expose(ref, 3, 2)).rows


def rays_as_sharp_as_stars():
    rng, sky = np.random.default_rng(2), scene((300, 300), 70, faintest=3000, seed=3)
    frames = [
        expose(sky.changed([(*rng.uniform(20, 280, 2), 2500) for _ in range(n)]), 0.98, n)
        for n in (6, 7)
    ]
    return tg.compare(*frames).rows


def tumbling_satellite():
    glints = [Body(15 + 22 * n, 20 + 19 * n, 9000, light=lambda h: h == 5) for n in range(6)]
    return rejected(glints)


def star_crossing_dust():
    y, x = np.indices((140, 140))

    def shade(frame):
        frame.data[:] *= 1 - 0.15 * (np.hypot(x - 80, y - 70) < 9)

    return rejected([Body(60, 70, 60_000)], shade, dither=0, drift=(8, 0))


def ghost_of_another_field():
    frames = Night(seed=3, stars=40, dither=0).frames(range(8))
    for hours, frame in enumerate(frames):
        for x, y in ((20, 20), (110, 35), (30, 80), (125, 110), (40, 150), (85, 160)):
            frame.data[:] += spot(x + 7 * hours, y + 3 * hours, 3000, 2.0)
    return tg.sequence(frames).rejected_rows


def strangers_on_two_nights():
    hours = np.array([0, 0.3, 0.6, 24, 24.3, 24.6])
    first = Body(40, 70, 9000, 0, 3, light=lambda h: h < 12)
    second = Body(88, 70 + 72, 9000, 0, -3, light=lambda h: h > 12)
    path = [body.at(h) for body, h in zip([first] * 3 + [second] * 3, hours, strict=True)]
    return judged([first, second], path, hours)


def best_of_many_stacks():
    body = Body(30, 70, flux_for(14, 12), 14, 2)
    hours = np.linspace(0, 3, 12)
    return judged(
        [body],
        [body.at(h) for h in hours],
        hours,
        odds=5.0,
        stacked=5.5,
        noise_chance=0.01,
        stack_limit=6.0,
    )


def stack_that_noise_could_give():
    bodies = [
        Body(30, y, flux_for(sigma, 12), 14, 2) for y, sigma in ((30, 6.4), (70, 6.8), (110, 7.2))
    ]
    return tg.sequence(
        Night(bodies, size=160, stars=40).frames(np.linspace(0, 3, 12))
    ).rejected_rows


@cache
def red_and_moving_stars_of_a_survey():
    sky = SurveySky(2, size=220, stars=130, bands="g")
    sky.moved[(sky.flux > 2e4) & (np.arange(130) % 4 == 0)] = 2.5
    with pytest.MonkeyPatch.context() as patch, mock_services(patch) as server:
        server.answer = sky.answer
        return tg.compare(sky.frame(), survey="ps1").rows


FALSE_SOURCES = {
    "saturated": beside_saturation,
    "edge": lambda: pair(spot(*MIDDLE, 5000) + hole(np.s_[:, 101:])),
    "masked": lambda: pair(spot(*MIDDLE, 5000) + hole(np.s_[94:106, 102:108])),
    "spike": cosmic_ray,
    "detector": lambda: rejected([], warm_patch, dither=0, drift=(3, 2)),
    "flash": lambda: rejected(flashes([None, None, (70, 70)])),
    "noise": lambda: pair(spot(*MIDDLE, 400), threshold=3.5) + pair(spot(*MIDDLE, 330)),
    "field_stars": jitter,
    "neighbors": knots_in_a_halo,
    "line": satellite,
    "background": knot_among_ripples,
    "width": lambda: pair(spot(*MIDDLE, 15_000, 2.6)),
    "misfit": twin_from_beyond_the_edge,
    "seen_directly": lambda: pair(-spot(*MIDDLE, 1500)),
    "in_difference": double_star_trading_light,
    "lobes": pulled_by_a_neighbour,
    "dipole": rim_that_shifted,
    "presence": lambda: judged(flashes([*line()[:4], None, None]), line()),
    "chance": lambda: judged(flashes(line(), 420), line(), odds=-8.0),
    "shuffled": stack_that_noise_could_give,
    "trail": too_fast_to_be_round,
    "cosmic_rays": rays_as_sharp_as_stars,
    "glints": tumbling_satellite,
    "shadow": star_crossing_dust,
    "ghosts": ghost_of_another_field,
    "nights": strangers_on_two_nights,
    "trials": best_of_many_stacks,
    "colour": red_and_moving_stars_of_a_survey,
    "proper_motion": red_and_moving_stars_of_a_survey,
}


@cache
def failures(name):
    return [
        [check.rule for check in checks_of(row) if not check.passed]
        for row in FALSE_SOURCES[name]()
    ]


HIDING = [rule for rule in RULES if rule.name != "dip"]
"""That one only lists; its false sources are in the tests of light curves."""


@pytest.mark.parametrize("rule", HIDING, ids=lambda rule: rule.name)
def test_a_rule_alone_hides_its_false_source(rule):
    assert [rule.name] in failures(rule.name)


def test_no_false_source_is_left_without_its_rule():
    assert set(FALSE_SOURCES) == {rule.name for rule in HIDING}


def test_the_docs_list_every_flag_and_every_rule():
    page = (Path(__file__).parents[2] / "docs" / "verdicts.md").read_text(encoding="utf-8")
    assert {rule.flag for rule in RULES} - {""} == set(FLAGS) - {"merged"}
    for flag, meaning in FLAGS.items():
        assert f"| `{flag}` | {meaning} |" in page
    for rule in RULES:
        assert f"| `{rule.name}` | {rule.question} |" in page


def test_round_flashes_at_a_trail_s_speed_are_no_mover_though_every_frame_covers_their_line():
    def long(frame):
        return replace(frame, info=replace(frame.info, exposure=3000.0))

    path = [(15 + 27 * n, 70) for n in range(5)]
    (judgement,) = judged(flashes([*path[:3], None, path[4]]), path, range(5), long, odds=3.0)
    assert "trail" in [check.rule for check in checks_of(judgement) if not check.passed]
