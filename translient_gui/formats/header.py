"""Header keywords, read as their writers meant them rather than as the standard demands."""

import math
import re
from collections.abc import Mapping
from typing import Any

_CARD = re.compile(
    r"(?:HIERARCH\s+(?P<long>[^=]+?)|\s*(?P<key>[\w-]{1,9}))\s*=\s*(?P<rest>.*)", re.S
)
_QUOTED = re.compile(r"'(?P<value>(?:[^']|'')*)'\s*(?:/(?P<comment>.*))?", re.S)
_COMMENT = re.compile(r"(?:^|\s)/|/(?!\d)")


class Header:
    """Values kept as text, so that a quoted number is still a number. The first card wins."""

    def __init__(self, values: Mapping[str, Any] | None = None) -> None:
        self.values: dict[str, str] = {}
        self.comments: dict[str, str] = {}
        self.history: list[str] = []
        for key, value in (values or {}).items():
            self.add(str(key), value)

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def add(self, key: str, value: Any, comment: str = "") -> None:
        text = "FT"[value] if isinstance(value, bool) else "" if value is None else str(value)
        key = key.strip().upper()
        if key == "HISTORY":
            self.history.append(f"{text} {comment}".strip())
        elif text.strip() and key not in self.values:
            if key.startswith("WAT"):  # IRAF's long strings are cut anywhere, also before a space.
                self.values[key], self.comments[key] = text.rstrip(), ""
                return
            self.values[key], self.comments[key] = text.strip(), comment.strip()

    def add_card(self, card: str) -> None:
        """Take what can be understood of one 80-character card."""
        if card.startswith("HISTORY"):
            self.add("HISTORY", card[7:])
        elif match := _CARD.match(card):
            key = match["long"] or match["key"]
            if key not in ("COMMENT", "HISTORY"):
                self.add(key, *split_value(match["rest"]))

    def inherit(self, parent: "Header") -> "Header":
        merged = Header()
        merged.values = parent.values | self.values
        merged.comments = parent.comments | self.comments
        merged.history = parent.history + self.history
        return merged

    def text(self, *keys: str) -> str:
        """The first of these keywords that has a value, or an empty string."""
        return next((self.values[key] for key in keys if key in self.values), "")

    def number(self, *keys: str) -> float | None:
        """The first of these keywords that holds a finite number."""
        for key in keys:
            # Fortran writes 1D3, and programs in some locales write 30,5.
            text = self.values.get(key, "").upper().replace("D", "E").replace(",", ".")
            try:
                value = float(text)
            except ValueError:
                continue
            if math.isfinite(value):
                return value
        return None

    def integer(self, key: str, default: int = 0) -> int:
        value = self.number(key)
        return default if value is None else int(value)


def split_value(text: str) -> tuple[str, str]:
    """The value and the comment in what follows a card's equals sign."""
    text = text.replace("\0", " ").strip()
    if match := _QUOTED.fullmatch(text):
        return match["value"].replace("''", "'"), match["comment"] or ""
    value, *comment = _COMMENT.split(text, maxsplit=1)
    return value.strip().strip("'\""), "".join(comment)
