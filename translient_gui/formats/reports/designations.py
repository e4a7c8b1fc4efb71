"""The names under which the Minor Planet Center takes a track."""

import hashlib
import re
from collections.abc import Collection, Sequence
from itertools import count
from string import ascii_uppercase, digits

from translient_gui.model.errors import InputError

_ASTEROID = r"[\dA]\d{3} ([A-HJ-Y][A-HJ-Z]\d{0,5}|P-L|T-[123])"
_COMET = r"[ACDPX]/\d{4} [A-Z]{1,2}\d{0,5}(-[A-Z])?"
COLUMNS = {
    "permID": r"[1-9]\d{0,19}([IPD](-[A-Z]{1,2})?)?",
    "provID": f"{_ASTEROID}|{_COMET}",
    "trkSub": r"[A-Za-z0-9]{1,7}",
}
"""The ADES column for each form of name; the first match is used."""
_LOOKS_OFFICIAL = re.compile(
    r"\d+|[A-Za-z]\d{4}|\d{4}[PDI]"  # Packed numbers, of asteroids and comets.
    r"|[A-L]\d\d[A-Y][0-9A-Za-z]\d[0-9A-Za-z]|(PL|T[123])S\d{4}"  # Packed provisional ones.
    r"|\d{4}[A-Z]{2}\d*"  # Unpacked, less the space.
)


def column_of(name: str) -> str:
    """Return the ADES column for a name.

    Raises `InputError` for a name that the MPC would refuse, or take for another object.
    """
    for column, form in COLUMNS.items():
        if re.fullmatch(form, name, re.ASCII):
            if column == "trkSub" and _LOOKS_OFFICIAL.fullmatch(name):
                raise InputError(
                    f"The name {name!r} looks like one of the MPC's packed designations: write a "
                    "designation in full (5945, 1990 SQ28), or choose another temporary name."
                )
            return column
    raise InputError(
        f"The name {name!r} is neither a number (5945), a designation (1990 SQ28), nor a "
        "temporary name of at most 7 letters and digits."
    )


def check_names(names: Sequence[str]) -> None:
    """Raise `InputError` if a track's name is invalid or is used twice."""
    for name in names:
        column_of(name)
    if len(set(names)) < len(names):
        raise InputError("Two tracks have the same name, so the MPC would take them for one.")


def day_letters(time: float) -> str:
    """Return three letters that encode the day of an MJD; they repeat after 48 years."""
    return _spelt(int(time), ascii_uppercase, 3)


def temporary_name(time: float, x: float, y: float, taken: Collection[str] = ()) -> str:
    """Return an unused track name: the day's letters, and a hash of the time and position."""
    seeds = (f"{time:.5f} {x:.0f} {y:.0f} {attempt}".encode() for attempt in count())
    draws = (int.from_bytes(hashlib.sha256(seed).digest()) for seed in seeds)
    names = (day_letters(time) + _spelt(draw, digits + ascii_uppercase, 4) for draw in draws)
    return next(n for n in names if n not in taken and not _LOOKS_OFFICIAL.fullmatch(n))


def _spelt(number: int, alphabet: str, length: int) -> str:
    base = len(alphabet)
    return "".join(alphabet[number // base**place % base] for place in reversed(range(length)))
