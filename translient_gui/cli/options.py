"""The options that override the automatic steps, declared once for every command."""

import functools
import inspect
import os
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from translient_gui.model.errors import InputError
from translient_gui.model.settings import Settings

_CALL, _STEPS, _CALIBRATION = "The call", "Overrides of the automatic steps", "Calibration"
_SEVERAL = "Give a folder, or repeat the option, to combine several."

# Settings field: its type on the command line, its placeholder, its panel, its help.
_OPTIONS: dict[str, tuple[Any, str | None, str, str]] = {
    "threshold": (float, "SIGMA", _CALL, "Least |S| or Z_σ of a candidate."),
    "radius": (
        float | None,
        "PIXELS",
        _CALL,
        "Matching radius. By default 5, or one FWHM where that is larger.",
    ),
    "rule": (str, "sigma|chi2", _CALL, "Compare Z_σ with |S| (sigma), or Z² with S² + 1 (chi2)."),
    "psf_new": (Path | None, "FILE", _STEPS, "PSF of the new frame: a FITS stamp or PSFEx model."),
    "psf_ref": (Path | None, "FILE", _STEPS, "PSF of the reference, likewise."),
    "fwhm_new": (float | None, "PIXELS", _STEPS, "Assume a Gaussian PSF for the new frame."),
    "fwhm_ref": (float | None, "PIXELS", _STEPS, "Assume a Gaussian PSF for the reference."),
    "gain": (float | None, "E/COUNT", _STEPS, "Electrons per count, for all frames."),
    "saturation": (float | None, "COUNTS", _STEPS, "Level from which a pixel is saturated."),
    "flux_scale": (
        float | None,
        "FACTOR",
        _STEPS,
        "Factor that brings the new frame's counts to the reference's.",
    ),
    "registered": (bool, None, _STEPS, "The frames already share one pixel grid."),
    "bias": (list[Path] | None, "FILE", _CALIBRATION, f"A bias frame. {_SEVERAL}"),
    "dark": (list[Path] | None, "FILE", _CALIBRATION, f"A dark frame. {_SEVERAL}"),
    "flat": (list[Path] | None, "FILE", _CALIBRATION, f"A flat field. {_SEVERAL}"),
}


def with_settings(*, without: tuple[str, ...] = ()) -> Callable[[Callable], Callable]:
    """Turn a command's ``settings: Settings`` parameter into one option for each field."""
    names = [name for name in _OPTIONS if name not in without]

    def decorate(command: Callable) -> Callable:
        @functools.wraps(command)
        def wrapper(**arguments: Any) -> Any:
            values = {name: arguments.pop(name) for name in names}
            for name in values.keys() & {"bias", "dark", "flat"}:
                values[name] = [file for path in values[name] or () for file in _frames_in(path)]
            return command(settings=Settings(**values), **arguments)

        own = [p for p in inspect.signature(command).parameters.values() if p.name != "settings"]
        parameters = [*own, *map(_parameter, names)]
        wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        wrapper.__annotations__ = {p.name: p.annotation for p in parameters}
        return wrapper

    return decorate


def _frames_in(path: Path) -> list[Path]:
    """A folder's frames, or just the file."""
    from translient_gui.formats.frames import is_frame_file

    if not os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on an over-long name)
        return [path]
    if not (files := sorted(filter(is_frame_file, path.glob("*")))):
        raise InputError(f"{path} holds no FITS or XISF frames that can be read.")
    return files


def _parameter(name: str) -> inspect.Parameter:
    kind, metavar, panel, text = _OPTIONS[name]
    flag = "--" + name.replace("_", "-")
    # The readers say why a file cannot be read, in one sentence.
    option = typer.Option(flag, metavar=metavar, help=text, rich_help_panel=panel, readable=False)
    default = getattr(Settings(), name)
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=None if default == () else default,
        annotation=Annotated[kind, option],
    )
