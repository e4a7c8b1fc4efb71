"""Fits a person's words into a field of a line-based format that has no quoting."""

import re
import unicodedata


def one_line(text: str, limit: int, swaps: dict[str, str]) -> str:
    """Return `text` on one line of at most `limit` characters, with `swaps` applied."""
    printable = "".join(c if c.isprintable() else " " for c in text)
    return " ".join(printable.translate(str.maketrans(swaps)).split())[:limit].strip()


def in_ascii(text: str) -> str:
    """Return the text without accents, and with "?" for any other non-ASCII character."""
    letters = unicodedata.normalize("NFKD", text)
    bare = "".join(c for c in letters if not unicodedata.combining(c))
    return bare.encode("ascii", "replace").decode()


def escaped_ascii(text: str) -> str:
    """Return the text with all but printable ASCII spelt as Python escapes, such as ``\\n``."""
    return re.sub("[^ -~]", lambda match: match[0].encode("unicode_escape").decode(), text)
