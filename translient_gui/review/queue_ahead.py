"""What is computed of a queue's alerts before the user gets to them."""

import multiprocessing
import os
import sys
from collections.abc import Generator, Iterator, Mapping
from contextlib import closing
from functools import partial
from typing import TYPE_CHECKING

from translient_gui.model.arrays import Array
from translient_gui.model.candidate import Candidate
from translient_gui.model.errors import InputError
from translient_gui.model.progress import silent
from translient_gui.model.settings import Settings
from translient_gui.review.display import Display, cutout_colors, cutout_size
from translient_gui.review.panels import LAYERS, Panels
from translient_gui.review.queue import Brief, QueueItem

if TYPE_CHECKING:
    from translient_gui.formats.alerts import Alert
    from translient_gui.pipelines.alert import AlertResult
    from translient_gui.pipelines.alert_run import AlertSummary

TILE_LAYERS = LAYERS[:3]
MOST_JOBS = 4
"""Each process holds its own copy of the libraries."""
NICENESS = 10
"""Those processes give way to the window."""
NOTHING = "nothing"
"""In place of a verdict, where no source reaches the threshold at the alert's place."""


def brief_of(result: "AlertResult") -> Brief:
    return _brief(result.alert, result.central)


def _brief(alert: "Alert | AlertSummary", row: Candidate | None) -> Brief:
    return Brief(
        name=alert.name,
        magnitude=alert.magnitude,
        verdict=row.verdict if row else NOTHING,
        score=row.score if row else None,
        survey_score=alert.survey_score,
        asteroid=alert.asteroid,
    )


def each_result(
    items: Mapping[int, QueueItem], settings: Settings
) -> Generator[tuple[int, "AlertResult | str"], None, None]:
    """Each alert's number with its result, or with the sentence on why it has none."""
    from translient_gui.pipelines.alert import compare_alert

    for number, item in items.items():
        try:
            yield number, compare_alert(item.files[0], settings, silent)
        except InputError as error:
            yield number, str(error)


def each_brief(
    items: Mapping[int, QueueItem], settings: Settings
) -> Generator[tuple[int, Brief | str], None, None]:
    """A long queue goes to other processes: a busy thread would slow the window."""
    from translient_gui.pipelines.alert_run import each_alert

    jobs = min(max((os.cpu_count() or 1) - 1, 2), MOST_JOBS)
    addresses = (item.files[0] for item in items.values())
    with closing(each_alert(partial(_brief_at, settings), addresses, jobs)) as briefs:
        yield from zip(items, briefs, strict=True)


def _brief_at(settings: Settings, address: str) -> Brief | str:
    from translient_gui.pipelines.alert_run import summarise

    if sys.platform != "win32" and multiprocessing.parent_process():
        os.nice(max(NICENESS - os.nice(0), 0))
    summary = summarise(address, settings)
    return summary.error or _brief(summary, summary.central)


def each_tile(
    items: Mapping[int, QueueItem], settings: Settings, display: Display
) -> Iterator[tuple[int, list[Array]]]:
    """The cutouts at each alert's own place; none of one that cannot be read."""
    for number, result in each_result(items, settings):
        if isinstance(result, str):
            yield number, []
            continue
        panels, row = Panels.of(result), result.central
        x, y = (row.x, row.y) if row else result.alert.centre
        colors = cutout_colors(panels, x, y, cutout_size(panels, row, display), display)
        yield number, [colors[layer] for layer in TILE_LAYERS]
