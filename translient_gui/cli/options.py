"""What the commands share: their look, and the options that override the automatic steps."""

import functools
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from translient_gui import __version__
from translient_gui.model.errors import InputError
from translient_gui.model.settings import GAIA, SURVEY_CHOICES, Settings

CONTEXT = {"help_option_names": ["-h", "--help"], "show_default": True, "max_content_width": 100}

PATH = click.Path(path_type=Path, readable=False)
"""A path that click does not check: the readers explain why a file cannot be read."""

with_version = click.version_option(__version__, message="%(prog)s %(version)s")
with_seed = functools.partial(
    click.option, "--seed", type=int, metavar="N", help="The same seed gives the same result."
)
with_trials = click.option(
    "--trials",
    default=10_000,
    metavar="N",
    help="The number of simulated pairs with the source, and of pairs with noise alone.",
)

with_features = click.option(
    "--features", is_flag=True, help="Add every measurement, and each rule's margin, as columns."
)

with_watch = click.option(
    "--watch", is_flag=True, help="Keep adding the folder's frames as the camera writes them."
)

with_calibrate = click.option(
    "--calibrate", is_flag=True, help="Use the bias, darks and flats found near the frames."
)

with_target = click.option(
    "--target",
    metavar="NAME",
    help="Which of a folder's targets to search: its name, its number or its subfolder.",
)

with_survey = click.option(
    "--survey",
    metavar="|".join(SURVEY_CHOICES),
    help="Compare with a sky survey, fetched from CDS's hips2fits and kept for use offline.",
)

_SEVERAL = "Give a folder, or repeat the option, to combine several."
_CALIBRATION = ("bias", "dark", "flat")
_OF_SOME = ("max_rate", "calibrate", "target", "stars", "near", "scale", "survey")
"""The settings that only some commands have."""

# Settings field: its type on the command line, its placeholder, its help.
_OPTIONS: dict[str, tuple[Any, str | None, str]] = {
    "threshold": (float, "SIGMA", "Minimum |S| or Z_σ of a candidate."),
    "radius": (float, "PIXELS", "Matching radius. By default 5, or one FWHM where that is larger."),
    "rule": (str, "sigma|chi2", "Compare Z_σ with |S| (sigma), or Z² with S² + 1 (chi2)."),
    "psf_new": (PATH, "FILE", "PSF of the new frame: a FITS stamp or PSFEx model."),
    "psf_ref": (PATH, "FILE", "PSF of the reference, likewise."),
    "fwhm_new": (float, "PIXELS", "Assume a Gaussian PSF for the new frame."),
    "fwhm_ref": (float, "PIXELS", "Assume a Gaussian PSF for the reference."),
    "gain": (float, "E/COUNT", "Electrons per count, for all frames."),
    "saturation": (float, "COUNTS", "Level from which a pixel is saturated."),
    "flux_scale": (float, "FACTOR", "Scales the new frame's counts to the reference's."),
    "registered": (bool, None, "The frames already share one pixel grid."),
    "bias": (PATH, "FILE", f"A bias frame. {_SEVERAL}"),
    "dark": (PATH, "FILE", f"A dark frame. {_SEVERAL}"),
    "flat": (PATH, "FILE", f"A flat field. {_SEVERAL}"),
}


def with_output(metavar: str, text: str, **more: Any) -> Callable[[Callable], Callable]:
    """Return a decorator that adds the option ``--output``, with this help text."""
    return click.option("--output", "-o", type=PATH, metavar=metavar, help=text, **more)


def with_stars(command: Callable) -> Callable:
    """Add the options for the star catalogue, and for the hints that locate the field in it."""
    stars = click.option(
        "--stars",
        metavar="FILE|gaia",
        help="Solve and calibrate against a table of ra, dec and mag, or Gaia DR3 from VizieR.",
    )
    near = click.option(
        "--near",
        metavar="RA,DEC",
        callback=_near,
        help="Roughly where the field is, in degrees or as 09:55:33,+69:03:55.",
    )
    scale = click.option("--scale", type=float, metavar="ARCSEC", help="Approximate pixel scale.")
    decorated: Callable = stars(near(scale(command)))
    return decorated


def check_stars(settings: Settings) -> None:
    """Check the star catalogue and its hints before the search, so that mistakes show early."""
    if settings.stars is None:
        if (settings.near or settings.scale) and not settings.survey:
            raise InputError("--near and --scale are hints for solving, so they need --stars.")
    elif settings.stars != GAIA:
        from translient_gui.formats.tables.stars import read_stars

        read_stars(settings.stars)


def _near(_context: object, _option: object, text: str | None) -> tuple[float, float] | None:
    if text is None:
        return None
    from translient_gui.formats.tables.angles import sky_place

    return sky_place(text)


def with_settings(command: Callable) -> Callable:
    """Turn a command's ``settings: Settings`` parameter into one option for each field."""

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> Any:
        values = {name: arguments.pop(name) for name in _OPTIONS}
        values |= {name: arguments.pop(name) for name in _OF_SOME if name in arguments}
        for name in _CALIBRATION:
            values[name] = [file for path in values[name] for file in _frames_in(path, name)]
        settings = Settings(**values)
        check_stars(settings)
        return command(settings=settings, **arguments)

    decorated: Callable = wrapper
    for name, (kind, metavar, text) in reversed(_OPTIONS.items()):
        decorated = click.option(
            "--" + name.replace("_", "-"),
            type=kind,
            metavar=metavar,
            help=text,
            default=getattr(Settings(), name),
            is_flag=kind is bool,
            multiple=name in _CALIBRATION,
        )(decorated)
    return decorated


def with_sequence_settings(command: Callable) -> Callable:
    """Add the options of `with_settings`, and ``--max-rate``, which only a sequence has."""
    return click.option(
        "--max-rate",
        type=float,
        metavar="PIXELS_AN_HOUR",
        help="In a sequence, the fastest rate that shift-and-stack tries; 0 for none. By default, "
        "50 FWHM from the first frame to the last.",
    )(with_settings(command))


def _frames_in(path: Path, kind: str) -> list[Path]:
    """Return the file itself, or a folder's frames of this kind, or else its frames of no kind."""
    if not os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on an over-long name)
        return [path]
    from translient_gui.pipelines.folder.stock import take_stock

    stock = take_stock(path)
    own = [shot for shot in stock.calibration if shot.info and shot.info.kind == kind]
    if not (shots := own or stock.lights):
        raise InputError(f"{path} holds no {kind} frames that can be read.")
    return [Path(shot.source) for shot in shots]
