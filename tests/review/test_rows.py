import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from translient_gui.model.candidate import Candidate
from translient_gui.review.rows import RowChoice, RowIndex


def row(id, verdict, s, call="variability", **more):
    places = dict.fromkeys(("x", "y", "s_x", "s_y", "z_x", "z_y"), 10.0 * id)
    return Candidate(id=id, verdict=verdict, s=s, call=call, z_sigma=7, score=9, **places, **more)


INDEX = RowIndex(
    [
        row(1, "mover", -12, "motion", shift=2.0),
        row(2, "variable", 9, flags=("edge",)),
        row(3, "mover", 6, shift=15.0),
        row(4, "jitter", 30),
    ]
)


@pytest.mark.parametrize(
    ("query", "ids"),
    [
        ("", [1, 2, 3]),
        ("MOTION", [1]),
        ("edge", [2]),
        ("s > 8", [2]),
        ("|S|>8", [1, 2]),
        ("s<−10", [1]),
        ("mover shift>=15 Zσ=7", [3]),
        ("#2", [2]),
        ("colour>1", []),
    ],
)
def test_queries(query, ids):
    assert [c.id for c in INDEX.choose(RowChoice(query=query))] == ids


@given(st.text("smz#|<>=-+.1e (", max_size=12))
def test_any_query_gives_some_of_the_listed_rows(query):
    assert {c.id for c in INDEX.choose(RowChoice(query=query))} <= {1, 2, 3}


@pytest.mark.parametrize(("descending", "ids"), [(False, [1, 3, 2]), (True, [3, 1, 2])])
def test_unknown_values_sort_last_both_ways(descending, ids):
    rows = INDEX.choose(RowChoice(sort_by="shift", descending=descending))
    assert [c.id for c in rows] == ids
    assert math.isnan(rows[-1].shift)
