"""The ``translient`` command."""

import io
import sys
from collections.abc import Sequence

import click

from translient_gui.cli.audit import audit
from translient_gui.cli.batch import batch
from translient_gui.cli.cache import cache
from translient_gui.cli.detect import detect
from translient_gui.cli.figures import figures
from translient_gui.cli.options import CONTEXT, with_version
from translient_gui.cli.roc import roc
from translient_gui.cli.sequence import sequence
from translient_gui.cli.simulate import simulate
from translient_gui.cli.terminal import tell
from translient_gui.model.errors import InputError

UNUSABLE_INPUT = 2


@click.group(
    commands=[detect, sequence, audit, batch, cache, simulate, roc, figures],
    context_settings=CONTEXT,
)
@with_version
def app() -> None:
    """Compare images of the sky and tell, for each change, whether it moved or varied.

    \b
    Examples:
      translient detect new.fits ref.fits
      translient detect new.fits ref.fits -o candidates.csv
      translient sequence night/*.fits -o results
      translient batch pairs.csv -o results

    For the window, run translient-gui.
    """


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command and exit: with 0 on success, with 2 and a sentence for unusable input."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # A legacy code page has no σ.
    try:
        app(arguments, prog_name="translient")
    except InputError as error:
        tell(str(error))
        sys.exit(UNUSABLE_INPUT)
    except MemoryError:
        tell("There is not enough memory for frames of this size.")
        sys.exit(UNUSABLE_INPUT)
