"""Carries labels over from the review of the same two frames in the other order.

Each order has its own review, since positions are on the reference's grid. A line keeps its time
when it is carried, which is how both logs know it for the same line ever after.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.marks import Mark
from translient_gui.review.store import ReviewStore, saved_log

ToReference: TypeAlias = Callable[[Array], Array]
"""Takes (n, 2) positions on the new frame to the reference's grid."""


def take_in_swapped(store: ReviewStore, to_reference: ToReference) -> None:
    swapped = replace(store.header, inputs=store.header.inputs[::-1])
    if marks := carried(saved_log(swapped, store.path.parent), store.marks, to_reference):
        store.add(marks)


def carried(
    other: Collection[Mark], own: Collection[Mark], to_reference: ToReference
) -> list[Mark]:
    """The lines of the `other` log that the `own` one lacks, on its grid."""
    places_at = defaultdict(list)
    for mark in own:
        places_at[mark.time].append(mark.position)
    histories = defaultdict(list)
    for mark in other:
        histories[mark.position].append(mark)
    marks = []
    for position, history in histories.items():
        if fresh := [mark for mark in history if mark.time not in places_at]:
            place = tuple(to_reference(np.array([position]))[0].tolist())
            # There and back is not exact, so a mark that is here already keeps its position.
            twins = [twin for mark in history for twin in places_at.get(mark.time, ())]
            x, y = min(((math.dist(twin, place), twin) for twin in twins), default=(0, place))[1]
            marks += [replace(mark, x=x, y=y) for mark in fresh]
    return marks
