"""A finished search as the audit sees it: what it knew of its frames, and how to run it again."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from translient_gui.detect.reach import reach_of
from translient_gui.formats.images.frames import read_frame
from translient_gui.model.arrays import Array, Image
from translient_gui.model.candidate import LISTED
from translient_gui.model.frame import DeferredFrame, Frame
from translient_gui.model.progress import Progress, silent
from translient_gui.model.quality import Defect, FieldStars
from translient_gui.numerics.stamps import Neighbours
from translient_gui.pipelines.alert import AlertResult, compare_alert
from translient_gui.pipelines.folder.masters import Masters
from translient_gui.pipelines.pair import compare
from translient_gui.pipelines.pair_result import PairResult
from translient_gui.prepare.matched import MatchedFrame, MatchedPair
from translient_gui.simulate.plant import (
    Plant,
    Response,
    as_sharp_as_stars,
    planted_light,
    with_light,
)
from translient_gui.stats.profiles import fwhm_of

if TYPE_CHECKING:
    from astropy.wcs import WCS

    from translient_gui.pipelines.sequence.result import SequenceResult

SHARPNESS_STARS = 20
_LOSSES = Defect.NO_DATA, Defect.SATURATED

Rerun: TypeAlias = Callable[[Sequence[Plant], int, Progress], Array]
"""Takes planted sources and a seed for their noise, and returns the first and last positions of the
listed rows, as (n, 2, 2)."""


@dataclass(frozen=True, kw_only=True, eq=False)
class FinishedSearch:
    """What an audit needs of a search, on the grid and in the counts of the reference, frame 0."""

    rerun: Rerun
    listed: Array
    """The positions that `rerun` returns when nothing is planted."""
    clock: Array
    """Each frame's time, from 0 to 1."""
    is_sequence: bool = False
    hours: float = 0.0
    stacks: bool = False
    """How long a timed sequence is, and whether it is stacked for faint movers."""
    mask: Array
    wcs: "WCS | None"
    fwhm: float
    noise: float
    """The flux of a point source that makes S = 1 in one difference."""
    flux_scatter: float
    jitter: float
    stars: Array
    """(n, 3): x, y and flux of the unsaturated field stars."""
    full_flux: float
    """The flux of a star that just saturates; infinite if none does."""


def pair_search(result: PairResult, new: Any, ref: Any) -> FinishedSearch:
    """Describe a pair's search for the audit; ``new`` and ``ref`` are what `compare` was given."""
    responses = _pair_responses(result)

    def rerun(plants: Sequence[Plant], seed: int, progress: Progress) -> Array:
        ref_planted, new_planted = (
            DeferredFrame(partial(_planted, source, info.name, response, plants, epoch, seed))
            for epoch, (source, info, response) in enumerate(
                zip((ref, new), (result.ref_info, result.new_info), responses, strict=True)
            )
        )
        again = compare(new_planted, ref_planted, result.settings, progress=progress, stars=None)
        return _pair_rows(again)

    return _of_pair(result, rerun)


def alert_search(result: AlertResult) -> FinishedSearch:
    """Describe an alert's search for the audit."""
    alert, responses = result.alert, _pair_responses(result)

    def rerun(plants: Sequence[Plant], seed: int, progress: Progress) -> Array:
        ref, new = (
            _planted(frame, frame.info.name, responses[epoch], plants, epoch, seed)
            for epoch, frame in enumerate((alert.ref, alert.new))
        )
        difference = alert.difference
        if difference is not None:
            # The survey would have subtracted what its template shows, in the science frame's PSF.
            steady = planted_light(plants, 0, responses[1], new.data.shape)
            difference = difference + (alert.sign or 1) * (new.data - alert.new.data - steady)
        planted = replace(alert, new=new, ref=ref, difference=difference)
        return _pair_rows(compare_alert(planted, result.settings, progress))

    search = _of_pair(result, rerun)
    # The stamps' PSF is taken from their middle, listed or not, so nothing is planted there.
    return replace(search, listed=np.vstack([search.listed, [[alert.centre] * 2]]))


def sequence_search(result: "SequenceResult", progress: Progress = silent) -> FinishedSearch:
    """Describe a sequence's search for the audit."""
    from translient_gui.pipelines.sequence.run import sequence

    series, names = result.series, [shot.name for shot in result.frames]
    infos = [shot.info or series.earliest.info for shot in result.frames]
    masters, saturation = Masters(series.settings, infos), series.earliest.saturation
    responses: list[Response] = []
    fields: list[FieldStars] = []
    losses = {defect: np.zeros(series.shape, np.uint16) for defect in _LOSSES}
    for index in range(1, len(series)):
        progress("Reading the search", index / len(series))
        subtracted = series.difference(index)
        pair = subtracted.pair
        if index == 1:
            responses.append(_response(pair, pair.ref, saturation, masters.of(infos[0]).flat))
            stars = _stars(pair, subtracted.field.summary)
        responses.append(_response(pair, pair.new, saturation, masters.of(infos[index]).flat))
        fields.append(subtracted.field.summary)
        for defect, count in losses.items():
            count += pair.mask & np.uint8(defect) > 0
    mask = np.zeros(series.shape, np.uint8)
    for defect, count in losses.items():
        mask[count > len(fields) / 2] |= np.uint8(defect)

    def rerun(plants: Sequence[Plant], seed: int, progress: Progress) -> Array:
        frames = [
            DeferredFrame(partial(_planted, shot.source, shot.name, response, plants, epoch, seed))
            for epoch, (shot, response) in enumerate(zip(result.frames, responses, strict=True))
        ]
        again = sequence(frames, series.settings, progress=progress, stars=None)
        places = _sequence_rows(again)
        if first := names.index(again.frames[0].name):
            # The earliest frame was skipped this time, so the rows are on another's grid.
            return series.placed[first].transform.back(places.reshape(-1, 2)).reshape(-1, 2, 2)
        return places

    return FinishedSearch(
        rerun=rerun,
        listed=_sequence_rows(result),
        clock=series.clock / series.clock[-1] if series.timed else np.linspace(0, 1, len(series)),
        is_sequence=True,
        hours=float(series.clock[-1]) * series.timed,
        stacks=bool(reach_of(series).stacks),
        mask=mask,
        wcs=series.wcs,
        fwhm=series.fwhm,
        noise=float(np.median([field.limit_flux for field in fields])) / 5,
        flux_scatter=float(np.median([field.flux_scatter for field in fields])),
        jitter=float(np.median([field.jitter for field in fields])),
        stars=stars,
        full_flux=_full_flux(responses[0], series.earliest.sky, series.shape),
    )


def _planted(
    source: Any, name: str, response: Response, plants: Sequence[Plant], epoch: int, seed: int
) -> Frame:
    frame, rng = read_frame(source, name), np.random.default_rng([seed, epoch])
    response = as_sharp_as_stars(response, frame.data)
    light = planted_light(plants, epoch, response, frame.data.shape, rng)
    return with_light(frame, light, response.saturation)


def _of_pair(result: PairResult, rerun: Rerun) -> FinishedSearch:
    pair, field, quality = _matched(result), result.field, result.quality
    frames = (pair.ref, quality.ref), (pair.new, quality.new)
    return FinishedSearch(
        rerun=rerun,
        listed=_pair_rows(result),
        clock=np.array([0.0, 1.0]),
        mask=result.mask,
        wcs=result.wcs,
        fwhm=quality.fwhm_difference,
        noise=field.limit_flux / 5,
        flux_scatter=field.flux_scatter,
        jitter=field.jitter,
        stars=_stars(pair, field),
        full_flux=min(
            _full_flux(_response(pair, frame, seen.saturation, None), seen.sky, result.mask.shape)
            for frame, seen in frames
        ),
    )


def _matched(result: PairResult) -> MatchedPair:
    return result.difference.pair


def _pair_responses(result: PairResult) -> tuple[Response, Response]:
    pair, quality = _matched(result), result.quality
    masters = Masters(result.settings, [result.new_info, result.ref_info])
    return (
        _response(pair, pair.ref, quality.ref.saturation, masters.of(result.ref_info).flat),
        _response(pair, pair.new, quality.new.saturation, masters.of(result.new_info).flat),
    )


def _response(
    pair: MatchedPair, frame: MatchedFrame, saturation: float | None, flat: Image | None
) -> Response:
    moved, transform = frame is pair.new, pair.registration.transform
    return Response(
        to_frame=transform if moved else lambda x, y: np.array([x, y]),
        jacobian=transform.linear if moved else np.eye(2),
        psf=frame.psf,
        stars=np.array(pair.static[pair.static.starlike(_width(pair))][:SHARPNESS_STARS].points),
        counts=1 / (frame.unit * (pair.flux_scale if moved else 1)),
        photon_variance=frame.photon_variance,
        saturation=saturation,
        flat=flat,
    )


def _full_flux(response: Response, sky: float, shape: tuple[int, ...]) -> float:
    if response.saturation is None or response.saturation <= sky:
        return np.inf
    peak = response.psf.at(shape[1] / 2, shape[0] / 2).max() / abs(np.linalg.det(response.jacobian))
    return float((response.saturation - sky) / (peak * response.counts))


def _stars(pair: MatchedPair, field: FieldStars) -> Array:
    """Return the x, y and flux of the field stars, without the galaxies and blends among them."""
    stars = np.column_stack([field.x, field.y, field.flux])
    if len(stars) == 0:
        return stars
    sources = pair.static[Neighbours(pair.static.points).nearest(stars[:, :2])[0][:, 0]]
    return stars[sources.starlike(_width(pair))]


def _width(pair: MatchedPair) -> float:
    return fwhm_of(pair.ref.psf.at(*pair.middle))


def _pair_rows(result: PairResult) -> Array:
    def ends(x: float, y: float, dx: float, dy: float) -> Array:
        return np.array([x, y]) + np.outer([-0.5, 0.5], np.nan_to_num([dx, dy]))

    return _stacked(ends(row.x, row.y, row.dx, row.dy) for row in result.rows if row.listed)


def _sequence_rows(result: "SequenceResult") -> Array:
    last = float(result.series.clock[-1])
    return _stacked([row.at(0.0), row.at(last)] for row in result.rows if row.verdict in LISTED)


def _stacked(ends: Iterable[Any]) -> Array:
    return np.array(list(ends), float).reshape(-1, 2, 2)
