"""The settings of a search as a review holds them."""

import json
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import Any

from translient_gui.formats.images.sources import FilePart
from translient_gui.model.errors import InputError
from translient_gui.model.marks import Author, Record
from translient_gui.model.settings import GAIA, Settings
from translient_gui.review.saved.log import standing
from translient_gui.review.saved.review import holding_line

_FILES = ("psf_new", "psf_ref", "bias", "dark", "flat", "stars")
_NOT_KEPT = ("target", "stars", "near", "scale", "survey_offline")
"""Settings that are not stored: the frames give the target, and the review holds the solution."""


def settings_text(settings: Settings) -> str:
    """Return the settings that a review stores, as JSON with absolute paths."""

    def plain(name: str, value: Any) -> Any:
        if isinstance(value, tuple):
            return [str(Path(item).absolute()) for item in value]
        return str(Path(value).absolute()) if value and name in _FILES else value

    kept = {name: value for name, value in asdict(settings).items() if name not in _NOT_KEPT}
    if settings.survey is None:
        del kept["survey"]
    return json.dumps({name: plain(name, value) for name, value in kept.items()})


def swapped(settings: Settings) -> Settings:
    """Return the settings for the same two frames in the other order."""
    s = settings
    own = {
        "psf_new": s.psf_ref,
        "psf_ref": s.psf_new,
        "fwhm_new": s.fwhm_ref,
        "fwhm_ref": s.fwhm_new,
    }
    return replace(s, flux_scale=s.flux_scale and 1 / s.flux_scale, **own)  # type: ignore[arg-type]


def stored_settings(record: Record, author: Author) -> tuple[Settings | None, str, list[str]]:
    """Return the review's settings if it has any, the key of their grid, and notices.

    A missing calibration or PSF file is dropped with a notice, so that the labels can still be
    seen.
    """
    line = holding_line([n for n in standing(record) if n.kind == "settings"], author)
    if line is None:
        return None, "", []
    names, notices = {known.name for known in fields(Settings)} - {"target"}, []
    try:
        plain = {name: value for name, value in json.loads(line.value).items() if name in names}
        if plain.get("stars") == GAIA:  # Opening a file is no request to use the network.
            del plain["stars"]
            notices.append("This was solved against Gaia; Solve and Calibrate does that again.")
        plain["survey_offline"] = bool(plain.get("survey"))
        for name in _FILES:
            files = plain.get(name) or []
            files = [files] if isinstance(files, str) else files
            if gone := [file for file in files if not FilePart.parse(file).path.exists()]:
                del plain[name]
                notices.append(f"{gone[0]} is no longer there, so the setting {name} is left out.")
        return Settings(**plain), line.place.grid, notices
    except (TypeError, AttributeError, InputError):
        return None, "", ["The settings in the review are damaged, and were left out."]


def overruled(stored: Settings, given: Settings) -> Settings:
    """Return the stored settings, overridden by those in ``given`` that are not defaults."""
    plain = asdict(Settings())
    stored = replace(stored, survey_offline=stored.survey_offline and given.survey is None)
    return replace(stored, **{n: getattr(given, n) for n in plain if getattr(given, n) != plain[n]})
