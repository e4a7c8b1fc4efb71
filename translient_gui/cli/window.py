"""The arguments of ``translient-gui``."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import click

from translient_gui.cli.names import Naming, with_orbits
from translient_gui.cli.options import (
    CONTEXT,
    PATH,
    with_calibrate,
    with_sequence_settings,
    with_stars,
    with_survey,
    with_target,
    with_version,
    with_watch,
)
from translient_gui.cli.terminal import INTERRUPTED, UNUSABLE_INPUT, keep_every_character, tell
from translient_gui.model.errors import InputError
from translient_gui.model.settings import Settings


@dataclass(frozen=True)
class Request:
    """What the command line asks the window to open and do."""

    paths: tuple[Path, ...]
    settings: Settings
    screenshot: Path | None
    lab: bool
    install_launcher: bool
    watch: bool = False
    naming: Naming = field(default_factory=Naming)


def run(
    launch: Callable[[Request], None],
    arguments: Sequence[str] | None = None,
    refuse: Callable[[str], None] = tell,
) -> None:
    """Parse the arguments, hand them to ``launch``, and exit."""
    keep_every_character()

    @click.command(context_settings=CONTEXT)
    @click.argument("paths", nargs=-1, type=PATH, metavar="[NEW REF | FOLDER | FILES...]")
    @click.option(
        "--screenshot",
        type=PATH,
        metavar="OUT.png",
        help="Wait for the result, save the window and exit. Needs no display.",
    )
    @with_watch
    @with_target
    @with_calibrate
    @with_stars
    @with_survey
    @with_orbits
    @click.option("--lab", is_flag=True, help="Start in the teaching lab.")
    @click.option(
        "--install-launcher", is_flag=True, help="Add Translient to the Linux desktop's menu."
    )
    @with_version
    @with_sequence_settings
    def window(orbits: str | None, site: str | None, **arguments: Any) -> None:
        """Compare images of the sky in a window, and see what moved and what varied.

        It opens frames, alerts, a folder of either, a batch's results or a review file.

        \b
        Examples:
          translient-gui                      the simulated demo field
          translient-gui new.fits ref.fits    a pair
          translient-gui night/               a sequence, alerts or a batch's results
          translient-gui night/ --watch       a night that is still being taken
          translient-gui new.fits ref.fits --screenshot window.png
        """
        try:
            launch(Request(**arguments, naming=Naming.read(None, orbits, site)))
        except KeyboardInterrupt:
            raise SystemExit(INTERRUPTED) from None

    try:
        window(arguments, prog_name="translient-gui", standalone_mode=False)
    except click.ClickException as error:
        refuse(f"{error.format_message()} See translient-gui --help.")
        raise SystemExit(UNUSABLE_INPUT) from None
    except InputError as error:
        refuse(str(error))
        raise SystemExit(UNUSABLE_INPUT) from None
    raise SystemExit(0)
