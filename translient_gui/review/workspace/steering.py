"""What the observer decides beyond the search: the target, tracks, points and the photometry."""

import json
import math
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from translient_gui.model.ensemble import Ensemble, Place
from translient_gui.model.errors import InputError
from translient_gui.model.photometry import Photometry
from translient_gui.review.workspace.marking import Marking
from translient_gui.review.workspace.on_show import OnShow
from translient_gui.review.workspace.searching import Searching
from translient_gui.review.workspace.signals import Task

if TYPE_CHECKING:
    from translient_gui.review.saved.edits import Track
    from translient_gui.review.saved.review import Change

HAND_ERROR = 0.25
"""The error of a position that the user placed by eye, in FWHMs."""


class Steering:
    """The user's choices of target, tracks and photometry. Each is saved, and can be undone."""

    def __init__(self, shown: OnShow, searching: Searching, marking: Marking) -> None:
        self._shown, self._searching, self._marking = shown, searching, marking

    def go_to_target(self, sky: Place, name: str = "") -> None:
        """Measure a sky position, and pin it as a target. Raises `InputError` if that fails.

        The header's own position selects the nearest star, since headers round their coordinates.
        """
        from translient_gui.review.saved.edits import request_change
        from translient_gui.review.saved.review import Change

        searched, review = self._shown.shown, self._shown.shown_review
        x, y = searched.pixel_at(*sky)
        if searched.is_header_place(*sky):
            x, y = searched.star_near(x, y)
        if row := searched.fixed_row_at(x, y):
            changes, place = [], review.place_of(row)
        else:
            changes = [request_change(review, (x, y, 0.0, 0.0))]
            place = changes[0].place
        changes += [Change("target", "yes", place)] + [Change("name", name, place)] * bool(name)

        def select() -> None:
            self._shown.listing.refill()
            if row := self._shown.shown_review.row_at(place):
                self._shown.listing.reveal(self._shown.entry_of(row))

        self._marking.write("the target", changes, select)

    def pin(self, pinned: bool) -> None:
        """Pin the current row as a target, which stays at the top of the list, or unpin it."""
        from translient_gui.review.saved.review import Change

        place = self._shown.shown_review.place_of(self._shown.shown_row)
        self._marking.write(
            "the target", [Change("target", "yes" * pinned, place)], self._shown.listing.refill
        )

    def begin_track(self) -> None:
        """Collect clicks on a mover in different frames; each after the first refits the track."""
        from translient_gui.review.sequence.scenes import line_through

        shown, clicks, made = self._shown, dict[int, Place](), list["Change"]()

        def take(x: float, y: float) -> None:
            night, epoch = shown.shown_night, shown.view.epoch
            clicks[epoch] = x, y
            if len(places := dict(clicks)) > 1:
                self._searching.attempt(
                    lambda _: line_through(night, places), add, stage="Fitting the track"
                )
                shown.await_click(
                    "Click it in more frames to refine the track. Esc ends that.", take
                )
            else:
                last = len(night.frames) - 1
                shown.set_view(epoch=0 if 2 * epoch > last else last)
                shown.await_click("Now click it in this frame, or step to another.", take)

        def add(track: "Track") -> None:
            withdrawn = [change._replace(value="") for change in made]
            made[:] = filter(None, [self._marking.add_row(track, instead_of=withdrawn)])

        shown.set_view(stacked=False, playing=False, blinking=False, shows_reference=False)
        shown.await_click("Click the mover in this frame. Esc cancels.", take)

    def place_point(self, x: float, y: float) -> None:
        """Set the current mover's position in the displayed frame to exactly (x, y)."""
        self._move_point((x, y, HAND_ERROR * self._shown.shown.fwhm))

    def centre_point(self) -> None:
        """Move the current mover's position in the displayed frame to the nearest peak."""
        from translient_gui.pipelines.sequence.positions import centred_near

        (night, mover), epoch = self._shown.shown_curve, self._shown.view.epoch
        place = mover.measurements[epoch].x, mover.measurements[epoch].y

        def done(found: tuple[float, ...]) -> None:
            if self._shown.row is mover and self._shown.view.epoch == epoch:
                self._move_point(found)

        self._searching.attempt(lambda _: centred_near(night, epoch, place), done, stage="Centring")

    def reset_point(self) -> None:
        """Discard the user's position for the current mover in the displayed frame."""
        self._move_point(None)

    def use_photometry(self, photometry: Photometry) -> None:
        from translient_gui.review.saved.edits import photometry_change

        if photometry != self._shown.shown.edits.photometry:
            self._marking.write("the photometry", [photometry_change(photometry)])

    def choose_star(self, place: Place, as_check: bool = False) -> None:
        """Add or remove the comparison star here, or make it the check star."""
        reach = 2 * self._shown.shown.fwhm
        self._edit_stars(lambda stars, _: stars.after_click(place, reach, as_check))

    def clear_stars(self) -> None:
        self._edit_stars(lambda stars, _: replace(stars, comparisons=(), check=None))

    def choose_stars_automatically(self) -> None:
        self._save_stars(None)

    def describe_star(self, place: Place, name: str, magnitude: str) -> None:
        """Give a comparison star a name, and a typed magnitude in the displayed frame's band."""
        from translient_gui.formats.tables.spreadsheet import Spreadsheet
        from translient_gui.review.sequence.stars import band_on_show

        band = band_on_show(self._shown.shown_night, self._shown.view.epoch)

        def described(stars: Ensemble, _: Task) -> Ensemble:
            record = stars.record_at(place)
            known = {key: mag for key, mag in record.magnitudes.items() if key != band}
            if magnitude.strip():
                try:
                    known[band] = Spreadsheet.number(magnitude.strip())
                except ValueError:
                    known[band] = math.nan
                if not -2 <= known[band] <= 30:
                    raise InputError(f"“{magnitude}” is not a magnitude between −2 and 30.")
            return stars.with_record(replace(record, name=name.strip(), magnitudes=known))

        self._edit_stars(described)

    def use_chart_stars(self) -> None:
        """Fetch the field's AAVSO chart, and use its stars as the comparison stars."""
        from translient_gui.pipelines.sequence.chart import chart_ensemble

        night, review = self._shown.shown_night, self._shown.shown_review
        changing = [
            (r.x, r.y)
            for r in night.rows
            if not r.moves and (r.listed or review.value_of(r, "target"))
        ]
        self._edit_stars(lambda _, task: chart_ensemble(night.series, night.stars, changing, task))

    def _edit_stars(self, edit: Callable[[Ensemble, Task], Ensemble]) -> None:
        night = self._shown.shown_night

        def job(task: Task) -> Ensemble:
            return night.with_ensemble(edit(night.ensemble, task), task).ensemble

        self._searching.attempt(job, self._save_stars, stage="Measuring")

    def _save_stars(self, ensemble: Ensemble | None) -> None:
        from translient_gui.review.saved.edits import ensemble_change

        change = ensemble_change(self._shown.shown_review, ensemble)
        self._marking.write("the comparison stars", [change])

    def _move_point(self, found: tuple[float, ...] | None) -> None:
        self._marking.write_point("moved", json.dumps(found) if found else "")
