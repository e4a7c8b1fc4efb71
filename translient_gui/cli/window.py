"""The arguments of ``translient-gui``."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from translient_gui import __version__
from translient_gui.cli.options import with_settings
from translient_gui.cli.terminal import tell
from translient_gui.model.errors import InputError
from translient_gui.model.settings import Settings


@dataclass(frozen=True)
class Request:
    paths: tuple[Path, ...]
    settings: Settings
    screenshot: Path | None
    lab: bool
    install_launcher: bool


def _show_version(asked: bool) -> None:
    if asked:
        print(f"translient-gui {__version__}")
        raise typer.Exit


def run(launch: Callable[[Request], None], arguments: Sequence[str] | None = None) -> None:
    """Parse the arguments, hand them to ``launch``, and exit."""
    app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)

    @app.command(context_settings={"help_option_names": ["-h", "--help"]})
    @with_settings()
    def window(
        paths: Annotated[
            list[Path] | None,
            typer.Argument(
                metavar="[NEW REF | FOLDER | FILES...]",
                help="Frames, alerts, a folder of either, a batch's results or a review file.",
                readable=False,
            ),
        ] = None,
        screenshot: Annotated[
            Path | None,
            typer.Option(
                metavar="OUT.png",
                help="Wait for the result, save the window and exit. Needs no display.",
            ),
        ] = None,
        lab: Annotated[bool, typer.Option("--lab", help="Start in the teaching lab.")] = False,
        install_launcher: Annotated[
            bool,
            typer.Option("--install-launcher", help="Add Translient to the Linux desktop's menu."),
        ] = False,
        version: Annotated[
            bool,
            typer.Option(
                "--version", callback=_show_version, is_eager=True, help="Show the version."
            ),
        ] = False,
        *,
        settings: Settings,
    ) -> None:
        """Compare images of the sky in a window, and see what moved and what varied.

        \b
        Examples:
          translient-gui                      the simulated demo field
          translient-gui new.fits ref.fits    a pair
          translient-gui night/               a sequence, alerts or a batch's results
          translient-gui new.fits ref.fits --screenshot window.png
        """
        launch(Request(tuple(paths or ()), settings, screenshot, lab, install_launcher))

    try:
        app(arguments, prog_name="translient-gui")
    except InputError as error:
        tell(str(error))
        raise SystemExit(2) from None
