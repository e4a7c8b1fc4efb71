"""The ``translient`` command."""

import sys
from collections.abc import Sequence
from typing import Any

import click

from translient_gui.cli.audit import audit
from translient_gui.cli.batch import batch
from translient_gui.cli.cache import cache
from translient_gui.cli.detect import detect
from translient_gui.cli.figures import figures
from translient_gui.cli.labels import labels
from translient_gui.cli.options import CONTEXT, with_version
from translient_gui.cli.roc import roc
from translient_gui.cli.rotation import rotation
from translient_gui.cli.sequence import sequence
from translient_gui.cli.simulate import simulate
from translient_gui.cli.solve import solve
from translient_gui.cli.terminal import INTERRUPTED, UNUSABLE_INPUT, keep_every_character, tell
from translient_gui.model.errors import InputError


class _Commands(click.Group):
    def invoke(self, context: click.Context) -> Any:
        """Run a command; Ctrl+C gets its own exit status, since click's 1 looks like a fault."""
        try:
            return super().invoke(context)
        except KeyboardInterrupt:
            tell("Interrupted.")
            sys.exit(INTERRUPTED)


@click.group(
    cls=_Commands,
    commands=[
        detect,
        sequence,
        rotation,
        audit,
        solve,
        batch,
        labels,
        cache,
        simulate,
        roc,
        figures,
    ],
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
    keep_every_character()
    try:
        app(arguments, prog_name="translient")
    except InputError as error:
        tell(str(error))
        sys.exit(UNUSABLE_INPUT)
    except MemoryError:
        tell("There is not enough memory for frames of this size.")
        sys.exit(UNUSABLE_INPUT)
