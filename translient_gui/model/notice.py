"""A sentence for the user that code can tell apart without reading it."""

from typing import Self


class Notice(str):
    """Text with a `code`, such as ``"filters_differ"``, that stays the same when it is reworded."""

    code: str

    def __new__(cls, code: str, text: str) -> Self:
        notice = super().__new__(cls, text)
        notice.code = code
        return notice

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return self.code, str(self)


def has_code(text: str, *codes: str) -> bool:
    return isinstance(text, Notice) and text.code in codes
