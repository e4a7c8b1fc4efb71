"""The table of ``translient detect``, for one result or for many alerts."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from translient_gui.cli.names import Naming
from translient_gui.cli.report import print_candidates, tally
from translient_gui.cli.terminal import counted, progress_bar, tell
from translient_gui.model.errors import InputError
from translient_gui.model.progress import silent
from translient_gui.model.settings import Settings

if TYPE_CHECKING:
    from translient_gui.formats.tables.columns import Columns
    from translient_gui.pipelines.names import Matches
    from translient_gui.pipelines.pair_result import PairResult

MOST_JOBS = 8
"""The most worker processes to start; each holds its own copy of the libraries."""


def detect_in_alerts(
    addresses: Sequence[str],
    settings: Settings,
    known: Naming,
    features: bool,
    output: Path | None,
    everything: bool,
) -> None:
    """Print or write one table of all the alerts, and count their notices; skip bad alerts."""
    from translient_gui.formats.tables.columns import source_verdicts, stacked
    from translient_gui.formats.tables.writing import write_columns, write_long_csv
    from translient_gui.pipelines.alert_run import each_alert
    from translient_gui.stats.tiles import cores

    verdicts: list[str] = []
    remarks = Counter[str]()

    def tables() -> Iterator["Columns"]:
        work = partial(_table_of, settings=settings, known=known, features=features)
        # A catalogue would have to be sent to the workers with every batch.
        jobs = 1 if known else min(cores(), MOST_JOBS)
        with progress_bar() as progress, closing(each_alert(work, addresses, jobs)) as outcomes:
            for done, (columns, sentences) in enumerate(outcomes, 1):
                progress("Comparing the alerts", done / len(addresses))
                if columns is None:
                    tell(f"Skipped: {sentences[0]}")
                    continue
                remarks.update(sentences)
                verdicts.extend(source_verdicts(columns))
                yield columns

    rest = tables()
    if (first := next(rest, None)) is None:
        raise InputError(f"None of the {len(addresses):,} alerts could be compared.")
    if output is None:
        print_candidates(stacked([first, *rest]), everything)
    else:
        if output.suffix.lower() == ".csv":
            write_long_csv(list(first), chain([first], rest), output)
        else:
            write_columns(stacked([first, *rest]), output)
        print(f"{output}: {tally(verdicts)}.")
    for text, count in remarks.items():
        tell(f"{counted(count, 'alert')}: {text}")


def _table_of(
    address: str, settings: Settings, known: Naming, features: bool
) -> tuple["Columns | None", list[str]]:
    """Return one alert's table and notices; or None, and the reason why it failed."""
    from translient_gui.pipelines.alert import compare_alert

    try:
        result = compare_alert(address, settings)
    except InputError as error:
        return None, [str(error)]
    quiet, result = result.central is None, result.with_own_row()
    matches, notices = known.matches(result, silent)
    sentences = [*result.quality.notices, *result.quality.warnings, *notices]
    if quiet:
        sentences.append(
            "The search found nothing at the alert's own place; its row gives what is there."
        )
    return result_columns(result, known, matches, features), [*map(str, sentences)]


def result_columns(
    result: "PairResult", known: Naming, matches: "Matches", features: bool
) -> "Columns":
    """Return a pair's table, with the columns of names and features if they were requested."""
    columns = result.columns()
    if known:
        from translient_gui.sky.known import match_columns, residual_columns

        columns |= match_columns(result.rows, matches)
        if known.orbits:
            columns |= residual_columns(result.rows, matches)
    if features:
        from translient_gui.classify.why import feature_columns

        columns |= feature_columns(result.rows)
    return columns
