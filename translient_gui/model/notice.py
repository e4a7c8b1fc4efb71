"""A message for the user, with a code by which the program recognises it."""

from collections.abc import Sequence
from typing import Self


class Notice(str):
    """Text with a `code`, such as ``"filters_differ"``, that stays the same when it is reworded."""

    code: str
    frame: str
    """The name of the frame that the notice is about, if any."""

    def __new__(cls, code: str, text: str, frame: str = "") -> Self:
        notice = super().__new__(cls, text)
        notice.code, notice.frame = code, frame
        return notice

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return self.code, str(self)


def has_code(text: str, *codes: str) -> bool:
    """Return whether the text is a `Notice` with one of these codes."""
    return isinstance(text, Notice) and text.code in codes


def some(names: Sequence[str]) -> str:
    """List the first three names, and say how many more there are."""
    return ", ".join(names[:3]) + (f" and {len(names) - 3:,} more" if len(names) > 3 else "")
