"""What the reports of pairs and sequences share: who goes in, under what name, with what error."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Protocol

from translient_gui.formats.designations import day_letters, temporary_name
from translient_gui.formats.wcs import to_icrs
from translient_gui.model.candidate import LISTED, Candidate
from translient_gui.model.errors import InputError
from translient_gui.model.known import CatalogueMatch
from translient_gui.model.marks import ReviewHeader
from translient_gui.model.reports import Astrometry, Track
from translient_gui.model.sky import Plate
from translient_gui.pipelines.pair_result import PairResult
from translient_gui.review.labels import Labels, Place
from translient_gui.review.store import ReviewStore, reviews_folder
from translient_gui.sky.known import pixel_scale

LEAST_REACH = 1.5
"""Pixels within which a stored label or name finds its object again, however sharp the frames."""


class Row(Place, Protocol):
    @property
    def id(self) -> int: ...


def may_report(row: Place, label: str) -> bool:
    """Never what is labelled bogus; and what the search hid, only once it is labelled real."""
    shown = row.verdict in LISTED or getattr(row, "requested", False)
    return label != "bogus" and (shown or label in LISTED)


def is_mover(row: Place, label: str) -> bool:
    """The user's label outranks the verdict."""
    return (row.verdict if label in ("", "unsure") else label) == "mover"


def stored_labels(header: ReviewHeader, rows: Sequence[Place], reach: float) -> Labels:
    """The labels given in the window. Without them a bogus object could be reported."""
    labels = Labels(ReviewStore(header))
    if labels.store.problem:
        raise InputError(f"No report is written without the labels. {labels.store.problem}")
    labels.set_rows(rows, max(reach, LEAST_REACH))
    return labels


class Designations:
    """The names that a review's objects were reported under. Like labels, they go by place."""

    def __init__(
        self,
        header: ReviewHeader,
        rows: Sequence[Row],
        reach: float,
        matches: Mapping[int, CatalogueMatch] | None = None,
    ) -> None:
        self._rows, self._matches = {row.id: row for row in rows}, matches or {}
        self._names = Labels(ReviewStore(header, reviews_folder() / "designations"))
        self._names.set_rows(rows, max(reach, LEAST_REACH))

    def of_star(self, number: int) -> str:
        return self._names.note_of(self._rows[number])

    def named(self, tracks: Iterable[Track]) -> list[Track]:
        """Each under the user's name for it, or else a known asteroid's, or a temporary one."""
        named, taken = [], {mark.note for mark in self._names.marks()}
        for track in tracks:
            row = self._rows[track.id]
            time = next((p.time for p in track.points if math.isfinite(p.time)), 0.0)
            stored = self._names.note_of(row)
            known = self._matches[row.id].designation if row.id in self._matches else ""
            # The MPC wants a temporary name dropped as soon as the object has a designation.
            if known and stored.startswith(day_letters(time)):
                stored = ""
            taken.add(name := stored or known or temporary_name(time, row.x, row.y, taken))
            named.append(replace(track, name=name))
        return named

    def remember(self, names: Mapping[int, str]) -> None:
        """By the rows' ids. Raises `InputError` if they cannot be kept."""
        for number, name in names.items():
            # A matched name is matched anew each time, since a better orbit may overrule it.
            match = self._matches.get(number)
            matched = match is not None and name.strip() == match.designation
            self._names.set_note([self._rows[number]], "" if matched else name.strip())
        if problem := self._names.store.problem:
            raise InputError(f"The names are not remembered. {problem}")


def sky_error(pixels: float, scale: float, plate: Plate | None) -> float:
    """Arcseconds per axis. A header's solution may be off by far more than the centroid."""
    return math.hypot(pixels * scale, plate.error) if plate else math.nan


def pair_tracks(result: PairResult, labels: Labels) -> list[Track]:
    """The two ends of each mover, still without a name."""
    return [
        _pair_track(result, row, labels.note_of(row))
        for row in result.sources
        if is_mover(row, labels.label_of(row))
    ]


def _pair_track(result: PairResult, mover: Candidate, note: str) -> Track:
    ends = (
        (result.ref_info, -0.5, mover.flux_ref_err, mover.mag_ref, mover.mag_ref_err),
        (result.new_info, 0.5, mover.flux_new_err, mover.mag, mover.mag_err),
    )
    # The step's error is that of both ends, of which the noisier has the larger share.
    step_error = math.hypot(mover.dx_err, mover.dy_err) / math.sqrt(2)
    per_noise = step_error / math.hypot(ends[0][2], ends[1][2])
    points = []
    for index, (info, side, noise, mag, mag_err) in enumerate(ends):
        ra = dec = error = math.nan
        if not math.isfinite(x := mover.x + side * mover.dx):
            continue
        if result.wcs is not None:
            ra, dec = map(float, to_icrs(result.wcs, x, mover.y + side * mover.dy))
            error = sky_error(noise * per_noise, pixel_scale(result), result.plate)
        points.append(
            Astrometry(
                time=math.nan if info.time is None else info.time,
                ra=ra,
                dec=dec,
                ra_err=error,
                dec_err=error,
                mag=mag,
                mag_err=mag_err,
                band=result.zero_points.bands[index] if result.zero_points else "",
            )
        )
    return Track(name="", points=tuple(points), note=note, id=mover.id)
