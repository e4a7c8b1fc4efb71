"""Pairs and sequences are one search, in which every proposal ends as a row."""

import numpy as np
import pytest

import translient_gui as tg
from tests.pipelines.sequence.night import MOVER, PULSATOR, Body, Night
from translient_gui.detect.routes import ROUTES

NOVA = Body(150, 60, 8000, light=lambda hours: float(hours > 0))
BODIES = [MOVER, PULSATOR, NOVA]


def test_two_frames_give_the_same_rows_either_way():
    ref, new = Night(BODIES).frames([0, 0.7])
    pair, night = tg.compare(new, ref).rows, tg.sequence([ref, new])
    rows = night.rows + night.rejected_rows
    assert sorted(row.verdict for row in night.rows) == ["mover", "transient", "variable"]
    assert [(r.id, r.verdict, r.route, r.merged_into) for r in rows] == [
        (r.id, r.verdict, r.route, r.merged_into) for r in pair
    ]
    assert [r.score for r in night.rows] == pytest.approx([r.score for r in pair[:3]], rel=0.03)


def test_every_row_has_its_route_and_a_reason_or_the_row_that_stands_for_it():
    result = tg.sequence(Night(BODIES).frames(range(6)))
    rows = {row.id: row for row in result.rows + result.rejected_rows}
    assert sorted(rows) == list(range(1, len(rows) + 1))
    assert {row.route for row in rows.values()} <= {route.name for route in ROUTES}
    assert all(row.reason for row in rows.values())
    (mover,) = (row for row in result.rows if row.verdict == "mover")
    merged = [row for row in rows.values() if row.merged_into]
    assert all(rows[row.merged_into].merged_into is None for row in merged)
    passages = [row for row in merged if row.merged_into == mover.id and not row.moves]
    path = mover.path(np.linspace(0, 5, 50))
    assert passages
    assert all(np.hypot(*(path - (row.x, row.y)).T).min() < 8 for row in passages)


def test_blank_sky_is_nothing_and_no_hot_pixel():
    ref, new = Night(stars=30).frames([0, 1])
    result, places = tg.compare(new, ref), np.random.default_rng(0).uniform(20, 180, (200, 2))
    quiet = [row for row in result.measure_many(places, snap=False) if row.score < 3]
    assert len(quiet) > 180
    assert sum("hot pixel" in row.reason for row in quiet) <= 2  # The frames have 24 of them.
