"""The facts and pictures of a transient's discovery sheet."""

import math
from dataclasses import dataclass

from translient_gui.formats.headers.times import iso_time
from translient_gui.formats.headers.wcs import to_icrs
from translient_gui.measure.host_galaxy import host_centre
from translient_gui.model.arrays import Array
from translient_gui.model.candidate import Candidate
from translient_gui.model.errors import InputError
from translient_gui.model.frame import FrameInfo
from translient_gui.model.progress import silent
from translient_gui.model.sky import band_name
from translient_gui.review.display import DEFAULT_DISPLAY, cutout_colors
from translient_gui.review.panels import TITLES, Panels
from translient_gui.review.readout import sky_axes, sky_position
from translient_gui.review.saved.tracks import Row
from translient_gui.review.searched.base import Searched
from translient_gui.sky.projection import ARCSEC, directions, to_plane

CHART_ARCSECONDS, CHART_PIXELS = 300, (101, 601)
"""The finder chart's usual side in arcseconds, and the limits on that side in pixels."""
NO_ZERO_POINT = "Unknown: calibrate the frames against a star catalogue."


@dataclass(frozen=True, kw_only=True, eq=False)
class Discovery:
    """The contents of one discovery sheet."""

    title: str
    facts: dict[str, str]
    chart: Array
    """The new frame, with the transient on the middle pixel."""
    noise: float
    axes: tuple[complex, complex, float]
    """The unit vectors to north and east, and the pixel scale in arcseconds."""
    cutouts: dict[str, Array]


@dataclass(frozen=True)
class _Point:
    info: FrameInfo
    mag: float
    error: float
    limit: float
    band: str
    seen: bool

    @property
    def when(self) -> str:
        time = self.info.time
        return self.info.survey or (
            self.info.name if time is None else f"{iso_time(time)[:19]} UTC"
        )


def discovery_of(searched: Searched, row: Row, name: str = "", note: str = "") -> Discovery:
    """Collect the facts and images for a row's discovery sheet.

    Raises `InputError` if the frames have no sky solution, or none shows the source.
    """
    if searched.wcs is None or (axes := sky_axes(searched.wcs, row.x, row.y)) is None:
        raise InputError("A discovery sheet needs a sky solution: see Solve and Calibrate.")
    points = _points(searched, row)
    if (first := next((n for n, point in enumerate(points) if point.seen), None)) is None:
        raise InputError("No frame shows a source there.")
    brightened = isinstance(row, Candidate) and row.s > 0
    found, epoch = points[-1 if brightened else first], searched.clearest_epoch(row)
    earlier = [point for point in points[:first] if not point.seen]
    ra, dec = searched.sky_place(row, 0)
    panels, side = searched.field_panels(epoch), _chart_side(axes[2])
    cutouts = cutout_colors(*searched.portrait(row, DEFAULT_DISPLAY, silent)[0][:4])
    facts = {
        "Position (ICRS)": f"{sky_position(ra, dec)}   ({ra:.6f}° {dec:+.6f}°)",
        "Discovery": f"{found.when}, in {found.info.name}",
        "Magnitude": f"{band_name(found.band)} {found.mag:.2f} ± {found.error:.2f}"
        if math.isfinite(found.mag)
        else NO_ZERO_POINT,
        "Last non-detection": _non_detection(earlier[-1])
        if earlier
        else "None: the earliest image shows a source there.",
        "Probable host": _host(searched, panels, row, side),
        "Evidence": row.reason,
        "Note": note,
    }
    return Discovery(
        title=name or f"{row.verdict.capitalize()} at {sky_position(ra, dec)}",
        facts={key: text for key, text in facts.items() if text},
        chart=panels.stamp("new", row.x, row.y, side),
        noise=panels.noise["new"],
        axes=axes,
        cutouts={TITLES[layer]: cutouts[layer] for layer in ("new", "ref", "d")},
    )


def _points(searched: Searched, row: Row) -> list[_Point]:
    """Return the source's magnitude or upper limit in each image, oldest first."""
    if isinstance(row, Candidate):
        ref, new = searched.infos
        return [
            _Point(
                ref,
                row.mag_ref,
                row.mag_ref_err,
                row.mag_ref_limit,
                row.band,
                row.verdict != "transient" or row.s < 0,
            ),
            _Point(
                new,
                row.mag,
                row.mag_err,
                row.mag_limit,
                row.band,
                row.flux_new > 3 * row.flux_new_err,
            ),
        ]
    points = [
        _Point(info, m.mag, m.mag_err, m.mag_limit, m.band, m.flux > 3 * m.flux_err)
        for info, m in zip(searched.infos, row.measurements, strict=True)
        if math.isfinite(m.flux) and not m.removed
    ]
    if points and math.isfinite(row.survey_limit):
        info = FrameInfo(name=row.survey_title, shape=(0, 0), survey=row.survey_title)
        points.insert(
            0, _Point(info, math.nan, math.nan, row.survey_mag_limit, points[0].band, False)
        )
    return points


def _non_detection(point: _Point) -> str:
    if not math.isfinite(point.limit):
        return point.when
    return f"{point.when}: fainter than {band_name(point.band)} {point.limit:.1f} (3σ)"


def _chart_side(scale: float) -> int:
    return int(min(max(CHART_ARCSECONDS / scale, CHART_PIXELS[0]), CHART_PIXELS[1])) | 1


def _host(searched: Searched, panels: Panels, row: Row, side: int) -> str:
    assert searched.wcs is not None
    left, bottom = round(row.x) - side // 2, round(row.y) - side // 2
    image, fwhm = panels.stamp("ref", row.x, row.y, side), panels.fwhm_ref
    centre = host_centre(image, row.x - left, row.y - bottom, fwhm if fwhm > 0 else searched.fwhm)
    if centre is None:
        return "No extended source is near."
    host = tuple(map(float, to_icrs(searched.wcs, centre[0] + left, centre[1] + bottom)))
    offset = to_plane(directions(*searched.sky_place(row, 0)), directions(*host)) / ARCSEC
    east, north = "east" if offset.real > 0 else "west", "north" if offset.imag > 0 else "south"
    return (
        f"The transient is {abs(offset.real):.1f}″ {east} and {abs(offset.imag):.1f}″ {north} of "
        f"the galaxy at {sky_position(*host)}."
    )
