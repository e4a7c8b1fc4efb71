"""DS9 region files."""

from typing import Any

from translient_gui.formats.atomic import atomic_write
from translient_gui.formats.plain_text import one_line
from translient_gui.formats.tables.columns import Columns
from translient_gui.model.candidate import HIDDEN
from translient_gui.model.errors import InputError
from translient_gui.model.settings import FilePath

RADIUS = 8.0
"""The radius of each circle, in pixels."""
_COLOURS = {"mover": "#56b4e9", "variable": "#e69f00", "transient": "#cc79a7"}
_OTHER_COLOUR = "#999999"
# Braces would end the text, and readers split a line at semicolons even inside it.
_SWAPS = {"{": "(", "}": ")", ";": ",", "\\": "/"}
LONGEST_TEXT = 500


def write_regions(
    columns: Columns, path: FilePath, *, sky: bool = False, pixel_scale: float = 1.0
) -> None:
    """Write one circle per row, in pixels or on the sky; `pixel_scale` is in arcseconds."""
    if sky and any(ra is None for ra in columns.get("ra", [None])):
        raise InputError(f"{path} cannot hold sky positions: the reference has no sky solution.")
    with atomic_write(path) as partial:
        text = region_text(columns, sky=sky, pixel_scale=pixel_scale)
        partial.write_text(text, "utf-8", "backslashreplace")


def region_text(columns: Columns, *, sky: bool = False, pixel_scale: float = 1.0) -> str:
    """Return the text of a DS9 region file with one circle per row."""
    import astropy.units as u
    from astropy.coordinates import SkyCoord
    from regions import CirclePixelRegion, CircleSkyRegion, PixCoord, Regions

    if sky:
        centres, radius = SkyCoord(columns["ra"], columns["dec"], unit="deg"), RADIUS * pixel_scale
        circles = [CircleSkyRegion(centre, radius * u.arcsec) for centre in centres]
    else:
        places = zip(columns["x"], columns["y"], strict=True)
        circles = [CirclePixelRegion(PixCoord(x, y), RADIUS) for x, y in places]
    for circle, *values in zip(circles, *columns.values(), strict=True):
        _annotate(circle, dict(zip(columns, values, strict=True)))
    return Regions(circles).serialize("ds9", precision=7) or "# Region file format: DS9\n"


def _annotate(circle: Any, row: dict[str, Any]) -> None:
    verdict = row.get("verdict") or ""
    label = f"[{row['label']}]" if row.get("label") else ""
    words = [str(row.get("id") or ""), verdict, label, *map(row.get, ("object", "known", "note"))]
    circle.meta["text"] = one_line(" ".join(filter(None, words)), LONGEST_TEXT, _SWAPS)
    circle.visual["edgecolor"] = _COLOURS.get(verdict, _OTHER_COLOUR)
    if verdict:
        circle.meta["tag"] = [verdict]
    if verdict in HIDDEN:
        circle.visual["linestyle"] = "dashed"
