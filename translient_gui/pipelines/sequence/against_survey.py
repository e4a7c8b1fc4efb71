"""Adds to a sequence the sources that are steady through the night but differ from a survey."""

import math
from dataclasses import replace
from typing import Any

from translient_gui.formats.images.frames import read_frame
from translient_gui.model.errors import InputError
from translient_gui.model.notice import Notice
from translient_gui.model.progress import Progress, span
from translient_gui.model.settings import Settings
from translient_gui.pipelines.pair import compare
from translient_gui.pipelines.sequence.result import SequenceResult
from translient_gui.sky.zero_point import DETECTED

SAME_SOURCE = 1.5
"""A change against the survey within this many FWHMs of an existing row is the same source."""


def against_survey(
    result: SequenceResult, settings: Settings, progress: Progress
) -> SequenceResult:
    """Compare the earliest frame with the survey. A failure leaves only a notice."""
    series = result.series
    try:
        frame = read_frame(series.frames[0].source)
        frame = replace(frame, info=replace(frame.info, wcs=series.wcs))
        pair = compare(frame, None, replace(settings, stars=None), progress=span(progress, 0, 0.8))
    except InputError as error:
        notice = Notice("no_survey", f"{error} The frames were compared only with each other.")
        return replace(result, search_notices=(*result.search_notices, notice))
    rows, survey, added = list(result.rows), pair.ref_info.survey, []
    for change in (row for row in pair.rows if row.listed and row.verdict != "mover"):
        known: dict[str, Any] = {"survey_title": survey}
        if change.verdict == "transient" and change.s > 0:
            known["survey_limit"] = DETECTED * change.flux_ref_err / pair.quality.flux_scale
        here, reach = (change.x, change.y), SAME_SOURCE * series.fwhm
        same = [n for n, row in enumerate(rows) if math.dist((row.x, row.y), here) < reach]
        for index in same:
            rows[index] = replace(rows[index], **known)
        if not same:
            judged = {n: getattr(change, n) for n in ("x", "y", "verdict", "score", "features")}
            reason = f"Against {survey}: {change.reason[0].lower()}{change.reason[1:]}"
            added.append(known | judged | {"reason": reason, "brighter": change.s > 0})
    return replace(result, rows=tuple(rows)).with_survey_rows(added, span(progress, 0.8, 1))
