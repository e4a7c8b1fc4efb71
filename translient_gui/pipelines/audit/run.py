"""Plant, search again, and count what is listed."""

import os
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.audit import Audit
from translient_gui.model.errors import InputError
from translient_gui.model.frame import FrameInfo
from translient_gui.model.notice import Notice
from translient_gui.model.progress import Progress, silent, span
from translient_gui.pipelines.alert import AlertResult
from translient_gui.pipelines.audit import searches
from translient_gui.pipelines.audit.area import searched_area
from translient_gui.pipelines.audit.plan import Planner, Trial
from translient_gui.pipelines.pair import reference_of
from translient_gui.pipelines.pair_result import PairResult

if TYPE_CHECKING:
    from translient_gui.pipelines.sequence.result import SequenceResult

FEWEST_SEARCHES = 3
"""One search finds the searched area, one finds where each curve rises, and one samples the rise.
"""
ENOUGH_PLANTS = 30
"""The number of trials wanted of the rarest kind. They give a 90% limit to about a fifth."""
PIXEL_BUDGET, FRAME_OVERHEAD = 12e6, 2e5
"""The most pixels to search to reach `ENOUGH_PLANTS`, and each frame's fixed cost in pixels."""
LEAST_PLANTS, SEARCHES_FOR_LEAST = 16, 8
"""To reach `LEAST_PLANTS` trials, up to `SEARCHES_FOR_LEAST` searches are made whatever the budget;
otherwise a sparse field would have no limits."""
MOST_REFUSALS = 3


def audit(
    result: "PairResult | SequenceResult",
    frames: tuple[Any, Any] | None = None,
    *,
    seed: int = 0,
    progress: Progress = silent,
) -> Audit:
    """Measure what a search would have listed, by planting sources in copies of its frames.

    Parameters
    ----------
    result : PairResult or SequenceResult
        The finished search. It is not changed.
    frames : (new, ref), optional
        A pair's frames, if they did not come from files.
    seed : int, optional
        For the places and sizes of the planted sources.
    progress : callable, optional
        Called with the name of a stage and the fraction done, 0 to 1.

    Returns
    -------
    Audit
        The searched area, and the limits at which half and nine in ten changes are listed.

    Raises
    ------
    InputError
        If the frames cannot be read again, or leave no room to plant a source.
    """
    if isinstance(result, str | os.PathLike):
        raise InputError("audit takes the result of compare or sequence, not a file's name.")
    if seed < 0:
        raise InputError(f"seed is {seed}, but must not be negative.")
    search = _finished(result, frames, span(progress, 0.0, 0.02))
    rng = np.random.default_rng(seed)
    planner, refusals = Planner(search, rng), list[InputError]()
    most, done = _searches(planner), 0
    while done < most:
        part = span(progress, 0.02 + 0.98 * done / most, 0.02 + 0.98 * (done + 1) / most)
        part("Planting", 0.0)
        trials = planner.next_trials()
        try:
            rows = search.rerun([trial.plant for trial in trials], int(rng.integers(2**31)), part)
        except InputError as refusal:
            refusals.append(refusal)
            planner.thin_out()
            if len(refusals) > MOST_REFUSALS:
                raise InputError(f"The frames cannot be audited: {refusal}") from refusal
        else:
            planner.record(trials, [_is_listed(trial, rows, search.fwhm) for trial in trials])
            done += 1
    scouts = [(*t.plant.track[0], hit, t.fair) for t, hit in planner.outcomes if t.scouts]
    x, y, listed, fair = np.reshape(scouts, (-1, 4)).T
    if not fair.any():
        raise InputError("The frames cannot be audited: they leave no room to plant a source.")
    zero = result.zero_points
    return Audit(
        area=searched_area(planner.clearance, np.column_stack([x, y]), listed > 0, fair > 0),
        completeness={kind: planner.measured(kind) for kind in planner.most},
        movers_by_rate=planner.by_rate(),
        star_flux=planner.star_flux,
        searches=done,
        seed=seed,
        zero_point=float(zero.values[0]) if zero and np.isfinite(zero.values[0]) else None,
        band=zero.bands[0] if zero else "",
        notices=_notices(planner, refusals),
    )


def _finished(
    result: "PairResult | SequenceResult", frames: tuple[Any, Any] | None, progress: Progress
) -> searches.FinishedSearch:
    if isinstance(result, AlertResult):
        return searches.alert_search(result)
    if isinstance(result, PairResult):
        new, ref = frames or (_file(result.new_info), None)
        if result.ref_info.survey:
            ref = reference_of(new, None, replace(result.settings, survey_offline=True), progress)
        elif ref is None:
            ref = _file(result.ref_info)
        return searches.pair_search(result, new, ref)
    return searches.sequence_search(result, progress)


def _file(info: FrameInfo) -> str:
    if info.path is None:
        raise InputError(f"{info.name} came from no file, so the audit needs its pixels.")
    return str(info.path.parent / info.name)


def _searches(planner: Planner) -> int:
    search = planner.search
    affordable = int(PIXEL_BUDGET / ((search.mask.size + FRAME_OVERHEAD) * len(search.clock)))
    return max(
        FEWEST_SEARCHES,
        min(planner.searches_for(ENOUGH_PLANTS), affordable),
        min(planner.searches_for(LEAST_PLANTS), SEARCHES_FOR_LEAST),
    )


def _is_listed(trial: Trial, rows: Array, fwhm: float) -> bool:
    """Return whether a planted source was recovered, under any verdict.

    A mover's row must match both ends of its track; for other kinds, either end is enough.
    """
    near = np.linalg.norm(rows - trial.plant.track[[0, -1]], axis=-1)
    if trial.kind == "mover":
        return bool((near < 2 * fwhm).all(axis=1).any())
    return bool((near < fwhm + 1).any())


def _notices(planner: Planner, refusals: list[InputError]) -> tuple[Notice, ...]:
    notices = []
    if any(t.kind in ("change", "shift") and not t.plant.replaces for t, _ in planner.outcomes):
        text = "The field has few bright stars, so stars were planted in every frame and changed."
        notices.append(Notice("planted_hosts", text))
    if refusals:
        text = f"Fewer sources were planted after the search refused the frames: {refusals[0]}"
        notices.append(Notice("fewer_plants", text))
    return tuple(notices)
