"""Filters and sorts candidates or objects, as arrays, to stay quick with 50,000 rows."""

import operator
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, overload

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.candidate import HIDDEN, LISTED, Candidate, Verdict

NUMBERS = {
    name: operator.attrgetter(name)
    for name in ("id", "score", "s", "z_sigma", "shift", "dmag", "x", "y")
}
WORDS: dict[str, Callable[[Any], str]] = {
    "verdict": operator.attrgetter("verdict"),
    "call": operator.attrgetter("call"),
    "flags": lambda row: " ".join(row.flags),
}
_ALIASES = {"#": "id", "z": "z_sigma", "zσ": "z_sigma", "δmag": "dmag"}
_COMPARISON = re.compile(r"(#|\|?\w+\|?)\s*(<=|>=|<|>|=)\s*([-+]?(?:\d+\.?\d*|\.\d+))")
_OPERATORS = {
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "=": operator.eq
}  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class RowChoice:
    """Which rows the user wants to see, and in what order."""

    verdicts: frozenset[Verdict] = frozenset(LISTED)
    query: str = ""
    """Words and comparisons that must all hold, such as ``motion |s|>8 x<500``."""
    keep: Callable[[Any], bool] | None = None
    sort_by: str = "id"
    descending: bool = False
    texts: dict[str, Callable[[Any], str]] = field(default_factory=dict)
    """Further columns, by name, to search and sort."""


class Rows(Sequence[Candidate]):
    """Some of the candidates, in the order shown."""

    def __init__(self, index: "RowIndex", order: Array) -> None:
        self._all, self._order = index.rows, order
        self._ids = index.numbers["id"][order]
        self.places = np.stack([index.numbers[axis][order] for axis in "xy"], axis=1)

    def __len__(self) -> int:
        return len(self._order)

    @overload
    def __getitem__(self, at: int) -> Candidate: ...
    @overload
    def __getitem__(self, at: slice) -> list[Candidate]: ...
    def __getitem__(self, at: int | slice) -> Candidate | list[Candidate]:
        if isinstance(at, slice):
            return [self._all[each] for each in self._order[at].tolist()]
        return self._all[self._order[at]]

    def positions(self, candidates: Sequence[Candidate]) -> list[int]:
        """Where these are shown, in rising order; those that are not are left out."""
        return np.flatnonzero(np.isin(self._ids, [c.id for c in candidates])).tolist()

    def nearest(self, x: float, y: float, reach: float) -> Candidate | None:
        distance = np.hypot(*(self.places - (x, y)).T)
        return self[int(distance.argmin())] if (distance <= reach).any() else None


class RowIndex:
    """The columns of a result as arrays. Making one walks every row, so do it on the worker."""

    def __init__(
        self,
        rows: Sequence[Any] = (),
        numbers: Mapping[str, Callable[[Any], float]] = NUMBERS,
        words: Mapping[str, Callable[[Any], str]] = WORDS,
    ) -> None:
        self.rows = rows
        self.numbers = {
            name: np.fromiter(map(get, rows), float, len(rows)) for name, get in numbers.items()
        }
        self._words = {name: _Words(list(map(get, rows))) for name, get in words.items()}
        verdicts = self._words["verdict"]
        self.counts = {name: int(verdicts.where(name.__eq__).sum()) for name in LISTED + HIDDEN}

    def choose(self, choice: RowChoice) -> Rows:
        shown = self._words["verdict"].where(choice.verdicts.__contains__)
        shown &= self._matching(choice)
        order = np.flatnonzero(shown)
        if keep := choice.keep:
            order = order[np.array([keep(self.rows[i]) for i in order.tolist()], bool)]
        if choice.sort_by in self.numbers:
            key = self.numbers[choice.sort_by][order]
        else:
            key = self._words_of(choice.sort_by, choice).codes[order]
        # Negating, unlike reversing, leaves ties in their order and unknown values last.
        return Rows(self, order[np.argsort(-key if choice.descending else key, kind="stable")])

    def _matching(self, choice: RowChoice) -> Array:
        query = re.sub(r"#(?=\d)", "#=", choice.query.casefold().replace("−", "-"))
        found = np.ones(len(self.rows), bool)
        for name, sign, limit in _COMPARISON.findall(query):
            values = self.numbers.get(_ALIASES.get(name.strip("|"), name.strip("|")))
            if values is None:
                return ~np.ones_like(found)
            found &= _OPERATORS[sign](np.abs(values) if "|" in name else values, float(limit))
        if words := _COMPARISON.sub(" ", query).split():
            columns = [self._words_of(name, choice) for name in (*self._words, *choice.texts)]
            for word in words:
                found &= np.any([column.holding(word) for column in columns], axis=0)
        return found

    def _words_of(self, name: str, choice: RowChoice) -> "_Words":
        return self._words.get(name) or _Words([choice.texts[name](row) for row in self.rows])


class _Words:
    """A column of text with few different values, held as their ranks."""

    def __init__(self, texts: list[str]) -> None:
        self._values = sorted(set(texts))
        rank = {text: place for place, text in enumerate(self._values)}
        self.codes = np.fromiter(map(rank.__getitem__, texts), np.int64, len(texts))

    def where(self, test: Callable[[str], bool]) -> Array:
        return np.array([test(value) for value in self._values], bool)[self.codes]

    def holding(self, word: str) -> Array:
        return self.where(lambda value: word in value.casefold())
