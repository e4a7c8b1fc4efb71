"""Stores a plate solution and its stars in a review, so that it is restored without a catalogue."""

import json
import warnings
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

import numpy as np

from translient_gui.formats.maps import wcs_header
from translient_gui.model.errors import InputError
from translient_gui.model.notice import Notice, has_code
from translient_gui.model.sky import Hint, Plate, StarCatalogue
from translient_gui.pipelines.solve import hint_of


def plate_text(plate: Plate, shape: tuple[int, int], notices: Iterable[str]) -> str:
    """Return a plate solution, its stars and its warnings as JSON."""
    stars = plate.stars
    stored = {
        "wcs": wcs_header(plate.wcs).tostring(padding=False),
        "hint": asdict(hint_of(plate.wcs, shape)),
        "doubts": [text for text in notices if has_code(text, "stars_incomplete")],
        "stars": {n: getattr(stars, n) for n in ("source", "code", "names", "magnitudes")}
        | {name: getattr(stars, name) for name in ("ra", "dec", "variable")},
        "fit": {name: getattr(plate, name) for name in ("rms", "error", "order")},
        "places": {"points": plate.points, "residuals": plate.residuals},
    }
    return json.dumps(stored, default=lambda numbers: numbers.tolist())


def plate_in(text: str) -> tuple[Plate, Hint, tuple[Notice, ...]]:
    """Parse a stored plate, and return it with its position hint and its warnings."""
    from astropy.io.fits import Header
    from astropy.wcs import WCS

    try:
        stored = json.loads(text)
        stars, hint = stored["stars"], stored["hint"]
        stars |= _arrays({name: stars[name] for name in ("ra", "dec", "variable")})
        stars |= {"names": tuple(stars["names"]), "magnitudes": _arrays(stars["magnitudes"])}
        with warnings.catch_warnings(action="ignore"):
            wcs = WCS(Header.fromstring(stored["wcs"]))
        plate = Plate(
            wcs=wcs, stars=StarCatalogue(**stars), **stored["fit"], **_arrays(stored["places"])
        )
        doubts = tuple(Notice("stars_incomplete", doubt) for doubt in stored["doubts"])
        return plate, Hint(**hint | {"centre": tuple(hint["centre"])}), doubts
    except (KeyError, TypeError, ValueError) as error:
        raise InputError("The sky solution in the review is damaged.") from error


def _arrays(lists: dict[str, Any]) -> dict[str, Any]:
    return {name: np.array(values) for name, values in lists.items()}
