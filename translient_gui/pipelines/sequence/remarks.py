"""Combines the notices of a sequence's frames into one line for each cause."""

import re
from collections.abc import Iterable, Mapping

from translient_gui.model.notice import Notice, some


def folded(by_frame: Mapping[str, Iterable[str]]) -> list[str]:
    """Return the first frame's notice of each cause, naming the other frames that share it."""
    causes: dict[str, dict[str, str]] = {}
    for name, notices in by_frame.items():
        for notice in notices:
            # Sentences without a code are alike if they differ only in the name and in numbers.
            cause = getattr(notice, "code", "") or re.sub(r"\d+", "", notice.replace(name, ""))
            causes.setdefault(cause, {}).setdefault(name, notice)
    lines = []
    for sentences in causes.values():
        (_, first), *others = sentences.items()
        text = f"{first} Likewise {some([name for name, _ in others])}." if others else first
        lines.append(Notice(first.code, text) if isinstance(first, Notice) else text)
    return lines
