"""The edits that a review makes to a result, on the grid of that result."""

import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from typing import TypeAlias

import numpy as np

from translient_gui.model.ensemble import Ensemble, StarRecord
from translient_gui.model.marks import Place
from translient_gui.model.photometry import AUTOMATIC, Photometry
from translient_gui.review.saved.alignment import position_at
from translient_gui.review.saved.review import Change, Review

Track: TypeAlias = tuple[float, float, float, float]
"""x and y when the clock is 0, and the velocity."""

RULES = ("first", "previous", "stack")


@dataclass(frozen=True, kw_only=True)
class Edits:
    """The user's changes to a result: plate, reference, stars, rows, points and photometry."""

    plate: str = ""
    plate_fits: bool = True
    """The stored plate solution, and whether it was made on this same grid."""
    reference: str | int = "first"
    """One of `RULES`, or the epoch of the reference frame."""
    ensemble: Ensemble | None = None
    requests: dict[Place, Track | None] = field(default_factory=dict)
    """The hand-made rows; None for one whose grid shares no frame with this grid."""
    removed: frozenset[tuple[int, int]] = frozenset()
    moved: dict[tuple[int, int], tuple[float, ...]] = field(default_factory=dict)
    """Removed and moved points, keyed by (row id, epoch); a moved one has its x, y and error."""
    photometry: Photometry = AUTOMATIC


def edits_in(review: Review) -> Edits:
    """Return the edits that a review currently holds."""
    plate, reference = review.setting("plate"), review.setting("reference")
    chosen: str | int = reference.value if reference else "first"
    if chosen not in RULES:
        chosen = review.alignment.epoch_of(str(chosen)) or "first"
    return Edits(
        plate=plate.value if plate else "",
        plate_fits=plate is None or review.alignment.epoch_of(plate.place.grid) == 0,
        reference=chosen,
        ensemble=_ensemble(review),
        requests={place: _track(review, place) for place in review.requests()},
        removed=frozenset(review.of_points("removed")),
        moved=dict(_moved(review)),
        photometry=_photometry(review),
    )


def ensemble_change(review: Review, ensemble: Ensemble | None) -> Change:
    """Return the change that stores these comparison stars; None restores the automatic ones."""
    stars = ensemble and {name: v for name, v in asdict(ensemble).items() if name != "edited"}
    return Change("ensemble", json.dumps(stars) if stars else "", Place(review.grid.key))


def photometry_change(photometry: Photometry) -> Change:
    """Return the change that stores this choice of photometry."""
    return Change("photometry", "" if photometry == AUTOMATIC else json.dumps(asdict(photometry)))


def _photometry(review: Review) -> Photometry:
    line = review.setting("photometry")
    return Photometry(**json.loads(line.value)) if line else AUTOMATIC


def _moved(review: Review) -> Iterator[tuple[tuple[int, int], tuple[float, ...]]]:
    for point, line in review.of_points("moved").items():
        x, y, error = json.loads(line.value)
        if spot := review.spot_of(line.place._replace(x=x, y=y)):
            yield point, (*spot, error)


def request_change(review: Review, track: Track) -> Change:
    """Return the change that adds a hand-made row on this track."""
    x, y, vx, vy = map(float, track)
    ends = (0.0, float(review.grid.clock[-1])) if vx or vy else ()
    path = tuple((clock, x + vx * clock, y + vy * clock) for clock in ends)
    return Change("row", "yes", Place(review.grid.key, x, y, path))


def _ensemble(review: Review) -> Ensemble | None:
    if (line := review.setting("ensemble")) is None:
        return None
    stars = json.loads(line.value)
    check = [stars["check"]] if stars["check"] else []
    records = stars.get("records", [])
    points = np.reshape([*stars["comparisons"], *check, *(r["place"] for r in records)], (-1, 2))
    if (here := review.alignment.points_here(line.place.grid, points)) is None:
        return None
    places = [(x, y) for x, y in here.tolist()]
    count = len(stars["comparisons"])
    recorded = zip(records, places[count + len(check) :], strict=True)
    return Ensemble(
        comparisons=tuple(places[:count]),
        check=places[count] if check else None,
        edited=True,
        records=tuple(StarRecord(**record | {"place": place}) for record, place in recorded),
        chart=stars.get("chart", ""),
    )


def _track(review: Review, place: Place) -> Track | None:
    if (knots := review.alignment.path_here(place)) is None:
        return None
    (x, y), (later_x, later_y) = position_at(knots, 0.0), position_at(knots, 1.0)
    return (x, y, later_x - x, later_y - y) if place.path else (x, y, 0.0, 0.0)
