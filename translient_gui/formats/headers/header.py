"""Header keywords, read as their writers meant them rather than as the standard demands."""

import math
import re
import warnings
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any


class Header:
    """A header whose values are kept as text, so that a quoted number is still a number.

    If a keyword is repeated, its first card is used.
    """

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

    @classmethod
    def of_cards(cls, cards: Iterable[Any]) -> "Header":
        """Return what can be understood of astropy's cards."""
        from astropy.io.fits import VerifyError
        from astropy.io.fits.card import Undefined

        header = cls()
        for card in cards:
            with suppress(VerifyError, ValueError):
                try:
                    value = card.rawvalue
                except VerifyError:
                    card.verify("silentfix+ignore")
                    value = card.value
                if card.keyword not in ("", "COMMENT") and not isinstance(value, Undefined):
                    header.add(card.rawkeyword, value, card.comment)
        return header

    @classmethod
    def of_text(cls, text: str) -> "Header":
        """Return the keywords of FITS cards, with or without line ends between them."""
        from astropy.io.fits import Card

        lines = re.findall(r"[^\r\n]{1,80}", text)
        cards = (re.sub(r"^ *([\w-]{1,8}) *= *", lambda m: f"{m[1]:8}= ", line) for line in lines)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return cls.of_cards(Card.fromstring(card) for card in cards if "=" in card)

    def inherit(self, parent: "Header") -> "Header":
        """Return a copy that takes the keywords it lacks, and earlier history, from `parent`."""
        merged = Header()
        merged.values = parent.values | self.values
        merged.comments = parent.comments | self.comments
        merged.history = parent.history + self.history
        return merged

    def text(self, *keys: str) -> str:
        """Return the value of the first of these keywords that has one, or an empty string."""
        return next((self.values[key] for key in keys if key in self.values), "")

    def number(self, *keys: str) -> float | None:
        """Return the first finite number that these keywords hold, or None."""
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
