"""``translient audit``: what a search of these frames would have listed, and what it would miss."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from translient_gui.cli.options import (
    PATH,
    with_calibrate,
    with_seed,
    with_sequence_settings,
    with_stars,
    with_target,
)
from translient_gui.cli.terminal import progress_bar, tell
from translient_gui.model.errors import InputError
from translient_gui.model.progress import Progress, span
from translient_gui.model.settings import Settings

if TYPE_CHECKING:
    from translient_gui.model.audit import Audit
    from translient_gui.pipelines.pair_result import PairResult
    from translient_gui.pipelines.sequence.result import SequenceResult

EMPTY_LIST_HINT = (
    "To see what this search could have listed, give the same files to translient audit."
)
SEARCH_SHARE = 0.2
"""The fraction of the progress bar for the first search, before any source is planted."""
_LOSSES = {
    "no_data": "without data",
    "saturated": "saturated",
    "margins": "beside those",
    "elsewhere": "elsewhere",
}


@click.command(short_help="Measure what a search would have listed, with planted sources.")
@click.argument("inputs", nargs=-1, required=True, metavar="NEW REF | FILES... | FOLDER | ALERT")
@click.option("--json", "as_json", is_flag=True, help="Print JSON, not a table.")
@click.option(
    "--map", "map_path", type=PATH, metavar="FILE", help="Write the unsearched area to a FITS file."
)
@with_seed(default=0)
@with_target
@with_calibrate
@with_stars
@with_sequence_settings
def audit(
    inputs: Sequence[str], as_json: bool, map_path: Path | None, seed: int, settings: Settings
) -> None:
    """Plant new sources, flux changes and shifts in copies of the frames, and search them again.

    Two frames are a pair, with the new one first; more, or a folder, are a sequence.

    \b
    Examples:
      translient audit new.fits ref.fits
      translient audit night --json
      translient audit alert.avro --map unsearched.fits
    """
    from translient_gui.formats.audit import audit_record, write_unsearched
    from translient_gui.pipelines.audit import run
    from translient_gui.pipelines.pair_result import PairResult

    if map_path is not None:
        _check_map(map_path, inputs, settings)
    with progress_bar() as progress:
        result = _search(inputs, settings, span(progress, 0.0, SEARCH_SHARE))
        frames = (inputs[0], inputs[1]) if len(inputs) == 2 else None
        found = run.audit(result, frames, seed=seed, progress=span(progress, SEARCH_SHARE, 1.0))
    if isinstance(result, PairResult):
        told = (*result.quality.calibration, *result.quality.warnings)
    else:
        told = (*result.series.calibration, *result.notices)
    if settings.calibrate or settings.bias or settings.dark or settings.flat:
        for sentence in told:
            tell(sentence)
    if map_path is not None:
        wcs = result.wcs if isinstance(result, PairResult) else result.series.wcs
        write_unsearched(map_path, found, wcs)
    if as_json:
        print(json.dumps(audit_record(found)))
    else:
        _print(found)
    for notice in found.notices:
        tell(notice)


def _check_map(path: Path, inputs: Sequence[str], settings: Settings) -> None:
    from translient_gui.formats.atomic import check_output
    from translient_gui.formats.maps import MAP_SUFFIXES
    from translient_gui.review.opening import files_read

    check_output(path, MAP_SUFFIXES, files_read([Path(name) for name in inputs], settings))


def _search(
    inputs: Sequence[str], settings: Settings, progress: Progress
) -> "PairResult | SequenceResult":
    from translient_gui.formats.alerts import alert_files
    from translient_gui.pipelines.alert import compare_alert
    from translient_gui.pipelines.pair import compare
    from translient_gui.pipelines.sequence.run import sequence
    from translient_gui.review.opening import recognise

    opening = recognise([Path(name) for name in inputs])
    paths = opening.paths
    if opening.kind == "pair":
        return compare(paths[0], paths[1], settings, progress=progress)
    if opening.kind == "sequence":
        return sequence(paths, settings, progress=progress)
    if opening.kind != "queue":
        raise InputError(f"{paths[0]} is not a pair, a sequence or an alert, so it has no audit.")
    alerts = [file for path in paths for file in (alert_files(path) if path.is_dir() else [path])]
    if len(alerts) != 1:
        raise InputError(f"{paths[0]} is part of a queue; audit one alert or pair at a time.")
    return compare_alert(alerts[0], settings, progress)


def _print(found: "Audit") -> None:
    from translient_gui.model.audit import AMPLITUDES, rounded_up

    print(found.sentence, found.scope, "", sep="\n")
    losses = ", ".join(f"{share:.1%} {_LOSSES[why]}" for why, share in found.area.shares.items())
    print(f"Not searched: {losses}.")
    curves = [(*AMPLITUDES[kind][::2], own) for kind, own in found.completeness.items()]
    curves += [
        (f"movers of {band.slowest:.3g} to {band.fastest:.3g} px/h", "counts", band.completeness)
        for band in found.movers_by_rate
    ]
    for plural, unit, measured in curves:
        half, most = (
            "unknown" if limit is None else found.in_words(limit, unit)
            for limit in (measured.limit_50, measured.limit_90)
        )
        print(f"\n{plural.capitalize()}: 50% limit {half}, 90% limit {most}")
        for amplitude, planted, listed in measured.bins():
            bar = "#" * round(20 * listed / planted)
            print(f"{rounded_up(amplitude):>10} {unit:<7}{bar:.<20} {listed:3} of {planted}")
