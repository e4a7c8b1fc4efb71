"""The filter of the list: words and comparisons that must all hold, and may be negated."""

import math
import operator
import re
from collections.abc import Callable, Sequence
from functools import partial

from translient_gui.model.errors import InputError
from translient_gui.review.workspace.columns import BY_NAME, COLUMNS
from translient_gui.review.workspace.entries import Entry

Test = Callable[[Entry], bool]

EXAMPLES = (
    'mover   -bogus   conflict   score>10   |s|>8 x<500   label=unsure   "near the core"   #12'
)
_TERM = re.compile(
    r"""(?P<negated>[-!](?=\S)|not\s+)?
    (?:(?P<name>\#|\|\w+\||\w+)\s*(?P<relation><=|>=|!=|[<>=:])\s*)?
    (?:"(?P<quoted>[^"]*)"?|(?P<word>\S+))""",
    re.VERBOSE,
)
_RELATIONS = {
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge,
    "=": operator.eq, ":": operator.eq, "!=": operator.ne,
}  # fmt: skip
_ALIASES = {
    "#": "id", "z": "z_sigma", "zσ": "z_sigma", "δmag": "dmag", "pa": "position_angle",
    "angle": "position_angle", "name": "known", "by": "author",
}  # fmt: skip
_STATES: dict[str, Test] = {
    "conflict": lambda entry: entry.is_disputed,
    "labelled": lambda entry: bool(entry.label),
    "unlabelled": lambda entry: not entry.label,
}
_TEXTS = [column for column in COLUMNS if column.form is None]


def tests_in(query: str, entries: Sequence[Entry]) -> list[Test]:
    """Return a test for each term of the query. Raises `InputError` if one is not understood."""
    tests = []
    for term in _TERM.finditer(re.sub(r"#(?=\d)", "#=", query.casefold().replace("−", "-"))):
        word = term["word"] or term["quoted"]
        if term["name"]:
            test = _comparison(term, word, entries)
        elif term["word"] and re.search("[<>=]", word):
            raise InputError(f"“{word}” is not understood: compare a column, as in score>10.")
        else:
            test = _STATES.get(term["word"]) or partial(_mentions, word)
        tests.append(partial(_fails, test) if term["negated"] else test)
    return tests


def _fails(test: Test, entry: Entry) -> bool:
    return not test(entry)


def _mentions(word: str, entry: Entry) -> bool:
    texts = (entry.facts.get("asteroid", ""), *(column.value(entry) for column in _TEXTS))
    return any(word in text.casefold() for text in texts)


def _comparison(term: re.Match[str], word: str, entries: Sequence[Entry]) -> Test:
    typed, relation = term["name"].strip("|"), term["relation"]
    name = _ALIASES.get(typed, typed)
    read = BY_NAME[name].value if name in BY_NAME else partial(Entry.value, name=name)
    if name not in BY_NAME and not any(_is_known(entry, name) for entry in entries):
        raise InputError(f"“{typed}” is not understood: no column or packet field has that name.")
    try:
        bound = float(word.replace(",", "."))
    except ValueError:
        bound = math.nan
        if relation[0] in "<>":
            raise InputError(f"“{term[0]}” is not understood: “{word}” is not a number.") from None

    def holds(entry: Entry) -> bool:
        value = read(entry)
        if isinstance(value, str | tuple):
            text = (value if isinstance(value, str) else " ".join(map(str, value))).casefold()
            found = word in text if relation == ":" else word in (text, *text.split())
            return relation[0] not in "<>" and found != (relation == "!=")
        value = abs(value) if "|" in term["name"] else value
        if isinstance(value, int) and word.isdecimal():  # An alert's number has 19 digits.
            return bool(_RELATIONS[relation](value, int(word)))
        return not math.isnan(value + bound) and bool(_RELATIONS[relation](value, bound))

    return holds


def _is_known(entry: Entry, name: str) -> bool:
    features = entry.row.features if entry.row else ()
    return hasattr(entry.row, name) or name in features or name in entry.facts.get("packet", ())
