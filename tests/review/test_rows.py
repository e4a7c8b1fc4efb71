import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.review.rows import row_at
from translient_gui.review.searched.subjects import PairSubject
from translient_gui.review.workspace.entries import Entry, Item
from translient_gui.review.workspace.listing import Listing

ROWS = [
    row_at(1, 10, 10, "mover", -12, "motion", shift=2.0),
    row_at(2, 20, 20, "variable", 9, flags=("edge",)),
    row_at(3, 30, 30, "mover", 6, shift=15.0),
    row_at(4, 40, 40, "jitter", 30),
]


def listed(**choice):
    listing, item = Listing(), Item(PairSubject())
    item.entries, listing.items = [Entry(item, row) for row in ROWS], [item]
    listing.choose(**choice)
    return listing


def ids_of(**choice):
    return [entry.row.id for entry in listed(**choice).shown]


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
        ("-mover", [2]),
        ("not edge !#1", [3]),
    ],
)
def test_queries(query, ids):
    assert ids_of(query=query) == ids


@given(st.text("smz#|<>=-+.1e (", max_size=12))
def test_any_query_gives_some_of_the_listed_rows(query):
    assert set(ids_of(query=query)) <= {1, 2, 3}


@pytest.mark.parametrize(("descending", "ids"), [(False, [1, 3, 2]), (True, [3, 1, 2])])
def test_unknown_values_sort_last_both_ways(descending, ids):
    assert ids_of(sort_by="shift", descending=descending) == ids
    assert math.isnan(ROWS[1].shift)


@pytest.mark.parametrize("query", ["colour>1", "s>high", ">3"])
def test_a_term_that_is_not_understood_says_so(query):
    assert "is not understood" in listed(query=query).why_empty()
