"""Progress and notices on the terminal. Both go to stderr, which leaves stdout to results."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from translient_gui.model.progress import Progress, silent


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A progress callback that draws a passing bar, if a person is watching."""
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


def tell(sentence: str) -> None:
    """One line on stderr, whatever a file's name or header put into it."""
    print("".join(c if c.isprintable() else " " for c in sentence), file=sys.stderr)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
