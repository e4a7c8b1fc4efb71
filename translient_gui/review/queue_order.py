"""Which items of a queue are on show, and in which order."""

import math
import operator
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from translient_gui.review.queue import Queue

COLUMNS = ("object", "mag", "verdict", "score", "survey", "label")
_BOUND = re.compile(r"\b(mag|score|survey)\s*([<>]=?)\s*(-?\d*\.?\d+)")
_RELATIONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def cell(queue: Queue, column: str, number: int) -> str | float | None:
    """None for what is unknown, or not computed yet."""
    brief = queue.briefs.get(number)
    if column == "label":
        return queue.status(number) or None
    if column == "object":
        return brief.name if brief else " − ".join(queue.items[number].file_names)
    if brief is None:
        return None
    if column == "verdict":
        return brief.verdict
    value = {"mag": brief.magnitude, "score": brief.score, "survey": brief.survey_score}[column]
    return value if value is not None and math.isfinite(value) else None


@dataclass(frozen=True)
class Order:
    column: str = ""
    """With none, the order of the files."""
    descending: bool = False
    search: str = ""
    """Words that must all occur, and bounds such as ``mag<19``."""

    def numbers(self, queue: Queue) -> list[int]:
        """Unknown values go last, whichever the direction."""
        numbers = list(range(len(queue.items)))
        for passes in self._tests(queue):
            numbers = list(filter(passes, numbers))
        if not self.column:
            return numbers
        cells = [(cell(queue, self.column, number), number) for number in numbers]
        known = [entry for entry in cells if entry[0] is not None]
        known.sort(key=operator.itemgetter(0), reverse=self.descending)
        return [n for _, n in known] + [n for value, n in cells if value is None]

    def _tests(self, queue: Queue) -> list[Callable[[int], bool]]:
        def within(column: str, relation: str, bound: str, number: int) -> bool:
            value = cell(queue, column, number)
            return value is not None and _RELATIONS[relation](value, float(bound))

        def mentions(word: str, number: int) -> bool:
            texts = [cell(queue, column, number) for column in ("object", "verdict", "label")]
            if (brief := queue.briefs.get(number)) and brief.asteroid:
                texts.append(f"asteroid {brief.asteroid}")
            return any(word in str(text).casefold() for text in texts if text)

        search = self.search.casefold()
        bounds = [partial(within, *bound) for bound in _BOUND.findall(search)]
        return [*bounds, *(partial(mentions, word) for word in _BOUND.sub(" ", search).split())]
