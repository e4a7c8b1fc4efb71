"""Shared by the reports of pairs and sequences: the choice of objects, their names and errors."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from translient_gui.formats.headers.wcs import to_icrs
from translient_gui.formats.reports.designations import day_letters, temporary_name
from translient_gui.model.candidate import LISTED, Candidate
from translient_gui.model.known import CatalogueMatch
from translient_gui.model.reports import STAMP_FWHMS, Astrometry, LightCurve, Track
from translient_gui.model.sequence import SkyObject
from translient_gui.model.sky import Plate
from translient_gui.numerics.stamps import centred_stamps
from translient_gui.pipelines.pair_result import PairResult
from translient_gui.review.saved.review import Change, Review
from translient_gui.review.saved.tracks import Row
from translient_gui.sky.known import field_scale

Reported = TypeVar("Reported", Track, LightCurve)
SAME_TIME = 1e-7
"""A point within this many days of a stored time is the point that the user left out."""


def may_report(row: Row, label: str) -> bool:
    """Return whether a row may be reported: never if bogus; if hidden, only once labelled real."""
    shown = row.verdict in LISTED or getattr(row, "requested", False)
    return label != "bogus" and (shown or label in LISTED)


def has_track(row: Row, label: str) -> bool:
    """Return whether a row is reported as a mover. In a pair, the label overrides the verdict."""
    if isinstance(row, SkyObject):
        return row.moves and may_report(row, label)
    return (row.verdict if label in ("", "unsure") else label) == "mover"


class ReportChoices:
    """The user's stored choices for reports: object names, omitted points and form fields."""

    def __init__(
        self, review: Review, rows: Sequence[Row], matches: Mapping[int, CatalogueMatch] | None
    ) -> None:
        self._review, self._matches = review, matches or {}
        self._rows = {row.id: row for row in rows}

    def name_of(self, number: int) -> str:
        return self._review.value_of(self._rows[number], "name")

    def form_of(self, number: int) -> dict[str, str]:
        return dict(self._stored(number).get("form", {}))

    def ticks(self, reported: Track | LightCurve) -> list[bool]:
        """Return for each point whether the user has left it in."""
        left_out = self._stored(reported.id).get("left_out", ())
        return [all(abs(p.time - time) > SAME_TIME for time in left_out) for p in reported.points]

    def as_ticked(self, reported: Reported) -> Reported:
        """Return the track or light curve without the points that the user has left out."""
        pairs = zip(reported.points, self.ticks(reported), strict=True)
        return replace(reported, points=tuple(point for point, kept in pairs if kept))

    def named(self, tracks: Iterable[Track]) -> list[Track]:
        """Name each track: by the user's name, else a known asteroid's, else a temporary one."""
        named, taken = [], {self.name_of(number) for number in self._rows}
        for track in tracks:
            row, stored = self._rows[track.id], self.name_of(track.id)
            time = next((p.time for p in track.points if math.isfinite(p.time)), 0.0)
            known = self._matches[row.id].designation if row.id in self._matches else ""
            # The MPC wants a temporary name dropped as soon as the object has a designation.
            if known and stored.startswith(day_letters(time)):
                stored = ""
            taken.add(name := stored or known or temporary_name(time, row.x, row.y, taken))
            named.append(replace(track, name=name))
        return named

    def naming(self, names: Mapping[int, str]) -> Iterator[Change]:
        """Yield the review changes that store these names, which are keyed by row id."""
        for number, name in names.items():
            # A matched name is not stored, since a better orbit may change the match.
            match = self._matches.get(number)
            kept = "" if match is not None and name.strip() == match.designation else name.strip()
            if kept != self.name_of(number):
                yield Change("name", kept, self._review.place_of(self._rows[number]))

    def choosing(
        self, number: int, left_out: list[float], form: dict[str, str]
    ) -> Iterator[Change]:
        """Yield the change that stores the times of the omitted points, and the form's fields."""
        chosen = {name: value for name, value in (("left_out", left_out), ("form", form)) if value}
        if chosen != self._stored(number):
            yield Change("report", json.dumps(chosen), self._review.place_of(self._rows[number]))

    def _stored(self, number: int) -> dict[str, Any]:
        return dict(json.loads(self._review.value_of(self._rows[number], "report") or "{}"))


def sky_error(pixels: float, scale: float, plate: Plate | None) -> float:
    """Return the astrometric error in arcseconds per axis, or NaN without a fitted plate.

    A header's sky solution may be off by far more than the centroid.
    """
    return math.hypot(pixels * scale, plate.error) if plate else math.nan


def pair_track(result: PairResult, mover: Candidate, note: str) -> Track:
    """Return an unnamed track that holds a mover's positions in the two frames."""
    ends = (
        (result.ref_info, -0.5, mover.flux_ref_err, mover.mag_ref, mover.mag_ref_err),
        (result.new_info, 0.5, mover.flux_new_err, mover.mag, mover.mag_err),
    )
    # Split the shift's error between the two ends, in proportion to their flux errors.
    step_error = math.hypot(mover.dx_err, mover.dy_err) / math.sqrt(2)
    per_noise = step_error / math.hypot(ends[0][2], ends[1][2])
    points, size = [], int(STAMP_FWHMS * result.quality.fwhm_difference) | 1
    for index, (info, side, noise, mag, mag_err) in enumerate(ends):
        ra = dec = error = math.nan
        if not math.isfinite(x := mover.x + side * mover.dx):
            continue
        y = mover.y + side * mover.dy
        if result.wcs is not None:
            ra, dec = map(float, to_icrs(result.wcs, x, y))
            error = sky_error(noise * per_noise, field_scale(result), result.plate)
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
                exposure=info.exposure or math.nan,
                snr=(mover.flux_ref, mover.flux_new)[index] / noise,
                stamp=centred_stamps(
                    (result.ref, result.new)[index], np.array([x]), np.array([y]), size
                )[0],
            )
        )
    return Track(name="", points=tuple(points), note=note, id=mover.id)
