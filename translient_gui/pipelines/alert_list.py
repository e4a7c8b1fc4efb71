"""Alerts from Python: a list of their results, each compared when it is first asked for."""

import os
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from translient_gui.formats.alerts import alert_addresses
from translient_gui.formats.images.frames import file_of
from translient_gui.formats.tables.columns import Columns, as_table, stacked
from translient_gui.model.candidate import LISTED
from translient_gui.model.errors import InputError
from translient_gui.model.html import list_html
from translient_gui.model.settings import FilePath, Settings
from translient_gui.pipelines.alert import AlertResult, compare_alert
from translient_gui.pipelines.pair_result import SUMMARY_COLUMNS

if TYPE_CHECKING:
    from astropy.table import Table


class AlertList:
    """The results of many alerts. The list holds no pixels, so it can be of any length."""

    def __init__(self, addresses: list[str], settings: Settings) -> None:
        self._addresses, self._settings = addresses, settings

    def __len__(self) -> int:
        return len(self._addresses)

    def __getitem__(self, number: int) -> AlertResult:
        return compare_alert(self._addresses[number], self._settings).with_own_row()

    def __iter__(self) -> Iterator[AlertResult]:
        return (result for _, result in self._outcomes() if isinstance(result, AlertResult))

    def __repr__(self) -> str:
        return f"<{len(self):,} alerts>"

    def _repr_html_(self) -> str:
        columns, skipped = self._table
        listed = [n for n, verdict in enumerate(columns["verdict"]) if verdict in LISTED]
        shown = {name: [columns[name][n] for n in listed] for name in ("alert", *SUMMARY_COLUMNS)}
        return list_html(f"{len(self):,} alerts: {len(listed):,} listed", shown, skipped.values())

    @cached_property
    def candidates(self) -> "Table":
        """The rows of all the alerts, as ``translient detect`` writes them."""
        return as_table(self._table[0])

    @property
    def skipped(self) -> dict[str, str]:
        """The reason for each alert that cannot be compared, by its address."""
        return self._table[1]

    def _outcomes(self) -> Iterator[tuple[str, AlertResult | str]]:
        for number, address in enumerate(self._addresses):
            try:
                yield address, self[number]
            except InputError as error:
                yield address, str(error)

    @cached_property
    def _table(self) -> tuple[Columns, dict[str, str]]:
        tables, skipped = [], {}
        for address, outcome in self._outcomes():
            if isinstance(outcome, str):
                skipped[address] = outcome
            else:
                tables.append(outcome.columns())
        if not tables:
            raise InputError(next(iter(skipped.values())))
        return stacked(tables), skipped


def alerts(
    sources: FilePath | list[FilePath], settings: Settings | None = None, **overrides: Any
) -> AlertList:
    """Find what moved and what varied in alerts of ZTF, WINTER or Rubin.

    Parameters
    ----------
    sources : path, or list of paths
        Alert files, archives or folders, or one alert of a file as ``FILE[N]``.
    settings : Settings, optional
        The threshold, the matching radius and the rule.
    **overrides
        Any field of `Settings` by name. It wins over ``settings``.

    Returns
    -------
    AlertList
        Index it or loop over it for each alert's `PairResult`; ``candidates`` is one table of all.

    Raises
    ------
    InputError
        If there are no alerts.
    """
    paths = [sources] if isinstance(sources, str | os.PathLike) else list(sources)
    if missing := [path for path in paths if not file_of(path).exists()]:
        raise InputError(f"{missing[0]} does not exist.")
    if not (addresses := list(alert_addresses(paths))):
        raise InputError(f"{', '.join(map(str, paths)) or 'The list'} holds no alerts.")
    return AlertList(addresses, replace(settings or Settings(), **overrides))
