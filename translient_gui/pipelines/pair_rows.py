"""Turns a search of two epochs into `Candidate` rows, and measures positions on request."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from translient_gui.classify.merge import NONE
from translient_gui.classify.reasons import colour_caveat, explain
from translient_gui.detect.peaks import largest, match_at, peaks_at, read
from translient_gui.detect.places import Places
from translient_gui.detect.routes import FIXED, REQUEST, ROUTES, Route
from translient_gui.measure.dipoles import FLUX_DOUBT
from translient_gui.model.arrays import Array, rows_of
from translient_gui.model.candidate import Candidate
from translient_gui.model.result import Points, Result
from translient_gui.model.settings import Settings
from translient_gui.model.sky import MAGNITUDES_PER_LOG
from translient_gui.numerics.stamps import whole
from translient_gui.pipelines.search import Search
from translient_gui.sky.astrometry import sky_columns
from translient_gui.stats.call import default_radius, is_motion
from translient_gui.stats.profiles import peak_width
from translient_gui.subtract.difference import PairEpochs

if TYPE_CHECKING:
    from astropy.wcs import WCS

GALAXY_SCATTER = 0.02
"""The fraction of an extended source's flux that subtraction may leave behind, because the PSFs'
faint wings are not measured."""
LOCAL_ROUTES = ("dipole", "blend")
"""The search routes that need only the peak itself, and so also run for a requested position."""


@dataclass(frozen=True)
class RowMaker:
    """Builds the `Candidate` rows of a subtracted pair."""

    epochs: PairEpochs
    wcs: "WCS | None"
    settings: Settings

    @property
    def radius(self) -> float:
        return self.settings.radius or default_radius(self.epochs.fwhm)

    def on_request(self, points: Array, spikes: Array, snap: bool) -> list[Candidate]:
        """Return a row for each of the (n, 2) positions, even where nothing changed.

        With ``snap``, a significant peak within one FWHM is measured instead of the exact position.
        """
        epochs, maps, threshold = self.epochs, self.epochs.subtracted.maps, self.settings.threshold
        peaks = peaks_at(maps, largest(maps.s, self._pixels(points), epochs.fwhm), epochs.fwhm)
        held = (np.maximum(np.abs(peaks.s), peaks.z) < threshold) | (not snap)
        places = Places.fixed(np.where(held[:, None], points, peaks.place), 2)
        routes = [route for route in ROUTES if route.name in LOCAL_ROUTES]
        routes.append(Route(REQUEST, FIXED, (2, 2), lambda _: places))
        search = Search(epochs, threshold, routes=routes)
        search.peaks, search.spikes = rows_of(peaks, ~held), spikes
        found, asked = search.findings(), np.arange(len(points))
        into = found.merged_into(epochs.fwhm)[asked]
        found = found[np.where((into != NONE) & (into >= len(points)) & ~held, into, asked)]
        position = np.where(held[:, None], points, found.measured.position)
        found = replace(found, measured=replace(found.measured, position=position))
        return list(self.table(found.result(epochs, spikes), held))

    def table(self, result: Result, held: Array | bool = False) -> tuple[Candidate, ...]:
        """Return a row for each source; sources ``held`` at a fixed position get no shift."""
        sources, difference = result.sources, self.epochs.subtracted
        if not sources:
            return ()
        places = Places.of(sources, self.epochs.clock)
        on_star = np.array([source.on_star for source in sources]) | places.moving
        columns = _between_frames(result.points, on_star & ~np.asarray(held), on_star)
        fixed = self._of_fixed(result.points, places.paths[:, 0], on_star)
        peaks = self._pixels(np.array([source.proposed_at for source in sources]))
        fixed |= match_at(difference.maps, peaks, self.radius)
        confused = np.array([source.features["confused"] == 1 for source in sources])
        for name, values in self._of_tracks(result.points, columns, confused).items():
            columns[name] = np.where(places.moving, values, (columns | fixed)[name])
        movers = np.array([source.verdict == "mover" for source in sources])
        columns |= sky_columns(difference.pair, self.wcs, columns, movers)
        motion = is_motion(columns["s"], columns["z_sigma"], self.settings.rule)
        # The maps are blank on a star that only its wings show to have varied.
        motion &= np.array([source.route != "wings" for source in sources])
        colour = colour_caveat(
            [difference.pair.new.info, difference.pair.ref.info], self.epochs.fwhm
        )
        numbers, rows = np.column_stack(list(columns.values())).astype(float).tolist(), []
        for values, moved, source in zip(numbers, motion, sources, strict=True):
            row = Candidate(
                call="motion" if moved else "variability",
                **{name: getattr(source, name) for name in _OF_THE_SOURCE},
                **dict(zip(columns, values, strict=True)),
            )
            reason = explain(row, difference.field.summary, self.settings.threshold, colour)
            rows.append(row if reason == row.reason else replace(row, reason=reason))
        return tuple(rows)

    def _pixels(self, points: Array) -> Array:
        return np.clip(whole(points), 0, np.array(self.epochs.shape[::-1]) - 1)

    def _of_fixed(self, points: Points, position: Array, on_star: Array) -> dict[str, Array]:
        noise, change = np.hypot(*points.noise.T), np.abs(np.diff(points.flux)[:, 0])
        scatter = self.epochs.subtracted.field.summary.flux_scatter
        steady = points.host * np.hypot(scatter, np.where(on_star, 0, GALAXY_SCATTER))
        blur = peak_width(self.epochs.fwhm) * noise / np.maximum(change, noise)
        columns = {"x": position[:, 0], "y": position[:, 1], "x_err": blur, "y_err": blur}
        return columns | {"dflux_err": np.hypot(noise, steady)}

    def _of_tracks(
        self, points: Points, between: dict[str, Array], confused: Array
    ) -> dict[str, Array]:
        maps, ends = self.epochs.subtracted.maps, np.nan_to_num(points.centre)
        middle, blur = ends.mean(axis=1), np.hypot(*points.centre_error.swapaxes(0, 1)) / 2
        columns = {"x": middle[:, 0], "y": middle[:, 1], "x_err": blur[:, 0], "y_err": blur[:, 1]}
        columns["dflux_err"] = np.hypot(between["flux_new_err"], between["flux_ref_err"])
        for name in ("dx", "dy", "shift", "flux_ref", "flux_new"):
            doubt = FLUX_DOUBT * confused * between[name]
            columns[f"{name}_err"] = np.hypot(between[f"{name}_err"], doubt)
        reach = 0.8 * self.epochs.fwhm + 0.8
        lobes = [largest(maps.s, self._pixels(ends[:, frame]), reach) for frame in (0, 1)]
        stronger = np.abs(read(maps.s, lobes[0])) > np.abs(read(maps.s, lobes[1]))
        return columns | match_at(maps, np.where(stronger[:, None], *lobes), self.radius)


_OF_THE_SOURCE = "id", "verdict", "score", "flags", "reason", "route", "merged_into", "features"


def _between_frames(points: Points, has_shift: Array, on_star: Array) -> dict[str, Array]:
    """Return the columns that compare the source's flux and centre in the two frames."""
    step = np.where(has_shift[:, None], points.centre[:, 1] - points.centre[:, 0], np.nan)
    step_err = np.hypot(*points.centre_error.swapaxes(0, 1)) + 0 * step
    direction = (step + 1e-9) / np.linalg.norm(step + 1e-9, axis=1, keepdims=True)
    ref, new = np.where((points.flux > 0) & on_star[:, None], points.flux, np.nan).T
    ref_err, new_err = points.flux_error.T
    return {
        "dx": step[:, 0],
        "dy": step[:, 1],
        "dx_err": step_err[:, 0],
        "dy_err": step_err[:, 1],
        "shift": np.linalg.norm(step, axis=1),
        "shift_err": np.linalg.norm(direction * step_err, axis=1),
        "flux_ref": points.flux[:, 0],
        "flux_new": points.flux[:, 1],
        "flux_ref_err": ref_err,
        "flux_new_err": new_err,
        "dflux": points.flux[:, 1] - points.flux[:, 0],
        "dmag": MAGNITUDES_PER_LOG * np.log(ref / new),
        "dmag_err": MAGNITUDES_PER_LOG * np.hypot(new_err / new, ref_err / ref),
    }
