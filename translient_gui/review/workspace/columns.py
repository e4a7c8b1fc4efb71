"""The columns of the list, defined once for the table, the filter and the sorting."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from translient_gui.review.readout import fixed, number, sigmas
from translient_gui.review.workspace.entries import Entry


@dataclass(frozen=True)
class Column:
    """One column of the list: its heading, and how its value is read and formatted."""

    name: str
    title: str
    tip: str
    rank: int
    """A narrow list hides the columns of the highest rank first."""
    form: Callable[[float], str] | None = None
    """Formats a number; None for a column of text."""
    read: Callable[[Entry], Any] | None = None

    def value(self, entry: Entry) -> Any:
        value = self.read(entry) if self.read else entry.value(self.name)
        if self.form:
            return value
        return (
            " ".join(value) if isinstance(value, tuple) else value if isinstance(value, str) else ""
        )

    def text(self, entry: Entry) -> str:
        return self.form(self.value(entry)) if self.form else str(self.value(entry))


def _label(entry: Entry) -> str:
    """Return the label, or all labels if the authors disagree, with a pencil if there is a note."""
    labels = dict.fromkeys([entry.label, *entry.opinions("label").values()])
    return f"{' ≠ '.join(labels)}{' ✎' * bool(entry.marked('note'))}".strip()


def _names(entry: Entry) -> str:
    name = entry.marked("name") or (entry.match.name if entry.match else "")
    return f"◎ {name or 'target'}" if entry.marked("target") else name


def _authors(entry: Entry) -> str:
    return ", ".join(author.name for author in entry.opinions("label") | entry.opinions("note"))


def _notes(entry: Entry) -> str:
    return " · ".join(entry.opinions("note").values())


def _decimals(count: int, sign: str = "") -> Callable[[float], str]:
    return partial(fixed, decimals=count, sign=sign)


COLUMNS = (
    Column("object", "Object", "The survey's name for an alert, or the frames of a pair", 0),
    Column("id", "#", "Rank, best first", 2, _decimals(0)),
    Column("verdict", "Verdict", "What kind of source it is", 0, read=lambda entry: entry.word),
    Column("label", "Label", "Yours, or else another's; ≠ where they differ, ✎ for a note", 0,
           read=_label),
    Column("known", "Name", "Your name for it, or the catalogued object there", 1, read=_names),
    Column("score", "Score", "The change, against what noise and field stars do", 2, sigmas),
    Column("mag", "Mag", "On the scale of the star catalogue or the survey", 1, _decimals(1)),
    Column("survey", "Survey", "The survey's own real/bogus score, 0 to 1", 3, _decimals(2)),
    Column("rate", "″/h", "A mover's rate", 3, number),
    Column("position_angle", "PA", "A mover's direction, degrees east of north", 3, _decimals(0)),
    Column("s", "S", "Significance of a change in flux; in a sequence, the largest", 4,
           partial(sigmas, sign="+")),
    Column("z_sigma", "Zσ", "Significance of a small shift; in a sequence, the largest", 4, sigmas),
    Column("dmag", "Δmag", "Positive if fainter; in a sequence, the range", 5, _decimals(2, "+")),
    Column("rate_px", "px/h", "A mover's rate in pixels", 6, number),
    Column("call", "Call", "The paper's rule alone", 7),
    Column("shift", "Shift", "In pixels", 8, _decimals(2)),
    Column("flags", "Flags", "Possible causes of a false detection", 6),
    Column("x", "x", "On the reference's grid, from 0", 9, _decimals(1)),
    Column("y", "y", "On the reference's grid, from 0", 9, _decimals(1)),
    Column("author", "By", "Who labelled it or wrote a note", 10, read=_authors),
    Column("note", "Note", "Everyone's notes", 11, read=_notes),
)  # fmt: skip
BY_NAME = {column.name: column for column in COLUMNS}
