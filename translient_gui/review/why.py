"""Formats each measurement of a row and its threshold for the "Why?" view."""

import math
from dataclasses import dataclass

from translient_gui.classify.why import Check, checks_of
from translient_gui.model.candidate import Candidate
from translient_gui.model.sequence import SkyObject

_DIGITS = 3
"""Significant digits, unless a value needs more to differ from its cut."""


@dataclass(frozen=True, kw_only=True)
class CheckLine:
    """One check of a row, as text."""

    passed: bool
    outcome: str
    question: str
    value: str
    cut: str
    """The condition for passing, such as "≥ 5 σ"."""
    explanation: str
    """The rule's name, its margin, the flag that it raises, and the origin of its cut."""


def check_lines(row: Candidate | SkyObject) -> list[CheckLine]:
    """Return a row's checks as text: failed ones first, otherwise in the order of the rules."""
    return sorted(map(line_of, checks_of(row)), key=lambda line: line.passed)


def line_of(check: Check) -> CheckLine:
    """Format one check, with enough digits to tell the value from the cut."""
    digits = next(
        (n for n in range(_DIGITS, 8) if _rounded(check.value, n) != _rounded(check.cut, n)),
        _DIGITS,
    )
    margin = f"margin {_rounded(check.margin, _DIGITS, '+')} {check.unit}".strip()
    flag = f"; failing it raises the flag {check.flag}" if check.flag else ""
    return CheckLine(
        passed=check.passed,
        outcome="✓ passed" if check.passed else "✗ failed",
        question=check.question,
        value=_rounded(check.value, digits),
        cut=f"{'≥' if check.passes_above else '≤'} {_rounded(check.cut, digits)} {check.unit}",
        explanation=f"{check.rule}: {margin}{flag}. {check.origin}",
    )


def _rounded(value: float, digits: int, sign: str = "") -> str:
    if math.isnan(value):
        return "unknown"
    form = ".0f" if 10 ** (digits - 1) <= abs(value) < 1e7 else f".{digits}g"
    return f"{value:{sign}z{form}}".replace("-", "−").replace("inf", "∞")
