"""Progress and notices on the terminal. Both go to stderr, which leaves stdout to results."""

import codecs
import io
import os
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager

from translient_gui.model.progress import Progress, silent

UNUSABLE_INPUT, INTERRUPTED = 2, 130
"""Exit statuses."""

_SPELT = {"−": "-", "–": "-", "σ": "sigma", "Δ": "d", "χ": "chi", "″": '"', "′": "'", "×": "x"}
_SPELT |= {"±": "+/-", "°": "deg", "√": "sqrt", "“": '"', "”": '"', "’": "'", "…": "..."}


def keep_every_character() -> None:
    """Set the output to UTF-8 for pipes and files, and spell out what another encoding lacks."""
    codecs.register_error("translient", _spelt_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            chosen = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding=stream.encoding if chosen else "utf-8", errors="translient")


def _spelt_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    plain = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return _SPELT.get(character) or plain or ascii(character)[1:-1], error.start + 1


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """Yield a progress callback that draws a temporary bar, if stderr is a terminal."""
    if not sys.stderr.isatty():
        yield silent
        return
    from rich import progress as bars
    from rich.console import Console

    with bars.Progress(
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeElapsedColumn(),
        bars.TimeRemainingColumn(),
        bars.TextColumn("{task.description}", markup=False),
        console=Console(stderr=True),
        transient=True,
    ) as bar:
        task = bar.add_task("Starting", total=1.0)
        yield lambda stage, fraction: bar.update(task, description=stage, completed=fraction)


def printable(text: str) -> str:
    """Return one line without escape codes, whatever a name, a header or a note put into it."""
    return "".join(c if c.isprintable() else " " for c in text)


def tell(sentence: str) -> None:
    """Print one line to stderr."""
    print(printable(sentence), file=sys.stderr, flush=True)


def counted(number: int, noun: str) -> str:
    """Return a number with its noun, such as "1 frame" or "2 frames"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
