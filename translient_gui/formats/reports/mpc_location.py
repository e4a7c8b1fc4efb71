"""A new site's location, in the one form that the Minor Planet Center reads."""

import re

_ANGLE = r"(\d+(?:\.\d+)?)[°:\s]*(?:(\d+(?:\.\d+)?)['′:\s]*)?(?:(\d+(?:\.\d+)?)[\"″\s]*)?"
_HEIGHT = re.compile(r"(-?\d+(?:\.\d+)?)\s*m\b[,;\s]*(.*)")


def mpc_location(typed: str) -> str:
    """Return a location as ``Long. 242 18 45 E, Lat. 33 54 11 N, Alt. 100m``, then any source.

    The result is empty unless the text gives both angles with their compass letters, and metres.
    """
    east, north = (re.search(rf"{_ANGLE}([{sides}])\b", typed) for sides in ("EW", "NS"))
    height = _HEIGHT.search(typed)
    if not (east and north and height) or _degrees(east) > 360 or _degrees(north) > 90:
        return ""
    longitude = _degrees(east) * (1 if east[4] == "E" else -1) % 360
    parts = (
        f"Long. {_sexagesimal(longitude)} E",
        f"Lat. {_sexagesimal(_degrees(north))} {north[4]}",
        f"Alt. {float(height[1]):.0f}m",
        height[2] if height.start() > max(east.start(), north.start()) else "",
    )
    return ", ".join(filter(None, parts))


def _degrees(found: re.Match[str]) -> float:
    return sum(float(part or 0) / 60.0**n for n, part in enumerate(found.groups()[:3]))


def _sexagesimal(degrees: float) -> str:
    minutes, seconds = divmod(round(3600 * degrees, 1), 60)
    return f"{minutes // 60:.0f} {minutes % 60:02.0f} {seconds:04.1f}"
