"""The options of ``translient sequence`` that ask for more than the search finds by itself."""

import functools
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click

from translient_gui.cli.terminal import tell
from translient_gui.model.ensemble import Place
from translient_gui.model.errors import InputError
from translient_gui.model.photometry import ESTIMATOR_CHOICES, Photometry
from translient_gui.model.progress import Progress

if TYPE_CHECKING:
    from translient_gui.formats.tables.columns import Columns
    from translient_gui.model.sequence import SkyObject
    from translient_gui.pipelines.sequence.result import SequenceResult
    from translient_gui.pipelines.sequence.transits import StarTransit

# Option: its placeholder, its help.
_REPEATABLE = {
    "at": ("X,Y", "Measure this place too, in 0-based pixels of the earliest frame."),
    "at_sky": ("RA,DEC", "Measure this place on the sky too, in degrees or sexagesimal."),
    "track": ("FRAME,X,Y", "Follow a mover through this place, with frames counted from 1."),
    "transit": ("ID|RA,DEC", "Fit a transit of this object or star, and write transits.csv."),
}
_SINGLE = {
    "estimator": ("|".join(ESTIMATOR_CHOICES), "How the light curves are measured."),
    "aperture_radius": ("PIXELS", "Measure the light curves through this aperture."),
    "annulus": ("INNER,OUTER", "The radii of the sky annulus, in pixels."),
    "predict": ("TIME", "Give each mover's place at this UTC time, and write predictions.csv."),
}


@dataclass(frozen=True, kw_only=True)
class Requests:
    """The extra measurements that the user requested.

    Each method adds what it cannot do to a list of refusals, and does the rest.
    """

    pixels: Sequence[Sequence[float]]
    sky: Sequence[Place]
    track: Sequence[Sequence[float]]
    transit_stars: Sequence[int | Place]
    photometry: Photometry
    predicted_time: float | None

    def with_places(
        self, result: "SequenceResult", refusals: list[InputError], progress: Progress
    ) -> "SequenceResult":
        """Return the result with a row for each place and for the track."""
        from translient_gui.review.searched.sequence import SearchedSequence
        from translient_gui.review.sequence.scenes import fixed_row_at, line_through

        places, asked = [(x, y) for x, y in self.pixels], []
        for sky in dict.fromkeys(
            [*self.sky, *(s for s in self.transit_stars if not isinstance(s, int))]
        ):
            with _collected(refusals):
                places.append(SearchedSequence(result).pixel_at(*sky))
        for x, y in places:
            if listed := fixed_row_at(result.rows, x, y, result.series.fwhm):
                tell(f"({x:g}, {y:g}) is object {listed.id}.")
                continue
            with _collected(refusals):
                result.check_place(x, y)
                asked.append((x, y))
        result = result.with_places(asked, progress)
        with _collected(refusals):
            if self.track:
                clicks = {int(frame) - 1: (x, y) for frame, x, y in self.track}
                result = result.with_track_near(*line_through(result, clicks), progress)
        return result

    def transits(
        self, result: "SequenceResult", refusals: list[InputError], progress: Progress
    ) -> "tuple[SequenceResult, list[StarTransit]]":
        """Fit the requested transits; return the result and the fits.

        A rejected star that a fit needs is first measured, and added to the result.
        """
        from translient_gui.pipelines.sequence.transits import transit_of

        fits = []
        for asked in self.transit_stars:
            with _collected(refusals):
                if not (star := _star(result, asked)).measurements:
                    result = result.with_rejected(star, progress)
                    star = result.rows[-1]
                fits.append(transit_of(result.series, star, progress=progress))
        return result, fits

    def predictions(self, result: "SequenceResult", refusals: list[InputError]) -> "Columns":
        """Return the table of each mover's predicted position at the requested time."""
        from translient_gui.formats.headers.times import iso_time
        from translient_gui.pipelines.sequence.positions import predicted_place

        rows = []
        for mover in (row for row in result.rows if row.moves and not row.rejected):
            with _collected(refusals):
                if (time := self.predicted_time) is not None:
                    rows.append((mover.id, iso_time(time), *predicted_place(result, mover, time)))
        names = "id", "time", "ra", "dec", "error"
        return dict(zip(names, map(list, zip(*rows, strict=True)), strict=False))


def with_requests(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the request options to a command, which gets them as one argument, `requests`."""

    @functools.wraps(command)
    def run(**arguments: Any) -> Any:
        given = {name: arguments.pop(name) for name in _REPEATABLE | _SINGLE}
        return command(**arguments, requests=_parsed(given))

    for name, (placeholder, text) in reversed((_REPEATABLE | _SINGLE).items()):
        repeats = name in _REPEATABLE
        option = f"--{name.replace('_', '-')}"
        click.option(
            option, multiple=repeats, metavar=placeholder, help=text + " Repeatable." * repeats
        )(run)
    return run


def _parsed(given: dict[str, Any]) -> Requests:
    from translient_gui.formats.headers.times import typed_time
    from translient_gui.formats.tables.angles import sky_place

    def numbers(name: str, text: str, example: str) -> Any:
        try:
            if len(values := tuple(map(float, text.split(",")))) != len(example.split(",")):
                raise ValueError(text)
        except ValueError:
            form = (_REPEATABLE | _SINGLE)[name][0]
            option = name.replace("_", "-")
            raise InputError(
                f"--{option} takes pixels as {form}, such as {example}; not {text}."
            ) from None
        return values

    radius, annulus = given["aperture_radius"], given["annulus"]
    return Requests(
        pixels=[numbers("at", text, "146.4,197") for text in given["at"]],
        sky=[sky_place(text) for text in given["at_sky"]],
        track=[numbers("track", text, "1,146.4,197") for text in given["track"]],
        transit_stars=[int(t) if t.strip().isdecimal() else sky_place(t) for t in given["transit"]],
        photometry=Photometry(
            estimator=given["estimator"] or "auto",
            radius=numbers("aperture_radius", radius, "5.5")[0] if radius else None,
            annulus=numbers("annulus", annulus, "10,16") if annulus else None,
        ),
        predicted_time=typed_time(given["predict"]) if given["predict"] else None,
    )


def _star(result: "SequenceResult", asked: int | Place) -> "SkyObject":
    from translient_gui.review.searched.sequence import SearchedSequence
    from translient_gui.review.sequence.scenes import fixed_row_at

    if isinstance(asked, int):
        star = next((r for r in (*result.rows, *result.rejected_rows) if r.id == asked), None)
    else:
        place = SearchedSequence(result).pixel_at(*asked)
        star = fixed_row_at(result.rows, *place, 1.5 * result.series.fwhm)
    if star is None:
        raise InputError(f"--transit names {asked}, and there is no such object.")
    return star


@contextmanager
def _collected(refusals: list[InputError]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        refusals.append(error)
