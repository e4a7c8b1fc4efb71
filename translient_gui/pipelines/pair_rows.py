"""The rows of a pair's candidate table, from what its search found or for places on request."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from translient_gui.classify.reasons import explain
from translient_gui.detect import partners
from translient_gui.detect.peaks import largest, match_at, peaks_at, read
from translient_gui.detect.places import Places
from translient_gui.measure import sources
from translient_gui.measure.dipoles import FLUX_DOUBT
from translient_gui.measure.photometry import MAGNITUDES_PER_LOG, photometry
from translient_gui.measure.readings import Readings
from translient_gui.model.arrays import Array, rows_of, with_rows
from translient_gui.model.candidate import Candidate
from translient_gui.model.settings import Settings
from translient_gui.pipelines.findings import Findings, examine
from translient_gui.pipelines.pair_search import PairFindings, confused_shifts, outshines_its_lobes
from translient_gui.prepare.stamps import whole
from translient_gui.sky.astrometry import sky_columns
from translient_gui.stats.call import default_radius, is_motion
from translient_gui.stats.profiles import peak_width
from translient_gui.subtract.difference import PairEpochs

if TYPE_CHECKING:
    from astropy.wcs import WCS

GALAXY_SCATTER = 0.02
"""Extended light subtracts no better than this, since the PSFs' faint wings are not measured."""


@dataclass(frozen=True)
class RowMaker:
    epochs: PairEpochs
    wcs: "WCS | None"
    settings: Settings

    @property
    def radius(self) -> float:
        return self.settings.radius or default_radius(self.epochs.fwhm)

    def table(self, found: PairFindings) -> tuple[Candidate, ...]:
        """Listed rows first, and the best first."""
        rows = [*self._fixed(found.fixed), *self._tracks(found.tracks)]
        judgements = found.fixed.judgements + found.tracks.judgements
        order = sorted(range(len(rows)), key=lambda i: judgements[i].rank)
        return tuple(replace(rows[i], id=number) for number, i in enumerate(order, 1))

    def on_request(self, points: Array, spikes: Array, snap: bool) -> list[Candidate]:
        """A row for each of these (n, 2) places, however little happened there.

        With ``snap`` a significant peak within a FWHM is measured instead of the very spot.
        """
        epochs, maps, threshold = self.epochs, self.epochs.subtracted.maps, self.settings.threshold
        pixels = np.clip(whole(points), 0, np.array(epochs.shape[::-1]) - 1)
        peaks = peaks_at(maps, largest(maps.s, pixels, epochs.fwhm), epochs.fwhm)
        held = (np.maximum(np.abs(peaks.s), peaks.z) < threshold) | (not snap)
        places = Places.fixed(np.where(held[:, None], points, peaks.place), 2)
        fixed = examine(epochs, places, threshold, spikes, [])
        position = np.where(held[:, None], points, fixed.measured.position)
        fixed = replace(fixed, measured=replace(fixed.measured, position=position))
        rows = self._fixed(fixed, held)
        snapped, peaks = np.flatnonzero(~held), rows_of(peaks, ~held)

        def put(which: Array, tracks: Findings) -> None:
            for index, row in zip(snapped[which], self._tracks(tracks), strict=True):
                rows[index] = row

        shifted, ends = partners.dipoles(peaks, epochs.fwhm)
        tracks = examine(epochs, Places.tracks(ends), threshold, spikes, [])
        better = tracks.listed | outshines_its_lobes(tracks, fixed, epochs.fwhm)
        tracks = tracks[better]
        put(shifted[better], tracks)
        shifted, confused = confused_shifts(epochs, peaks, tracks, threshold)
        if len(confused):
            tracks = examine(epochs, confused, threshold, spikes, [])
            put(shifted[tracks.listed], tracks[tracks.listed])
        return rows

    def _fixed(self, found: Findings, held: Array | None = None) -> list[Candidate]:
        if not len(found):
            return []
        measured, maps = found.measured, self.epochs.subtracted.maps
        held = np.zeros(len(found), bool) if held is None else held
        r = self._centred(found)
        on_star = np.array([judgement.on_star for judgement in found.judgements])
        own_share = np.array([judgement.own_share for judgement in found.judgements])
        columns = self._frames(r, False, on_star & ~held, on_star, own_share)
        noise = np.hypot(*r.noise.T)
        host = np.maximum(r.flux.min(axis=1), 0)
        scatter = self.epochs.subtracted.field.summary.flux_scatter
        steady = host * np.hypot(scatter, np.where(on_star, 0, GALAXY_SCATTER))
        blur = peak_width(self.epochs.fwhm) * noise / np.maximum(np.abs(r.change[:, 1]), noise)
        columns |= {"x": measured.position[:, 0], "y": measured.position[:, 1]}
        columns |= {"x_err": blur, "y_err": blur, "dflux_err": np.hypot(noise, steady)}
        pixels = np.clip(whole(measured.places.paths[:, 0]), 0, np.array(maps.s.shape[::-1]) - 1)
        return self._rows(found, columns | match_at(maps, pixels, self.radius))

    def _centred(self, found: Findings) -> Readings:
        """The readings, with those of the listed rows taken anew on their very centres."""
        if not found.listed.any():
            return found.measured.readings
        places = Places.fixed(found.measured.position[found.listed], 2)
        places = replace(places, saturated=found.measured.places.saturated[found.listed])
        return with_rows(
            found.measured.readings, found.listed, sources.read(self.epochs, places)[1]
        )

    def _tracks(self, found: Findings) -> list[Candidate]:
        if not len(found):
            return []
        r, maps, everywhere = (
            found.measured.readings,
            self.epochs.subtracted.maps,
            np.ones(len(found), bool),
        )
        columns = self._frames(r, True, everywhere, everywhere, np.ones(len(found)))
        middle, blur = r.centre.mean(axis=1), np.hypot(*r.centre_error.swapaxes(0, 1)) / 2
        columns |= {"x": middle[:, 0], "y": middle[:, 1], "x_err": blur[:, 0], "y_err": blur[:, 1]}
        columns["dflux_err"] = np.hypot(columns["flux_new_err"], columns["flux_ref_err"])
        doubt = FLUX_DOUBT * found.measured.places.confused
        for name in ("dx", "dy", "shift", "flux_ref", "flux_new"):
            columns[f"{name}_err"] = np.hypot(columns[f"{name}_err"], doubt * columns[name])
        ends = np.clip(whole(r.centre), 0, np.array(maps.s.shape[::-1]) - 1)
        lobes = [largest(maps.s, ends[:, i], 0.8 * self.epochs.fwhm + 0.8) for i in (0, 1)]
        stronger = np.abs(read(maps.s, lobes[0])) > np.abs(read(maps.s, lobes[1]))
        peak = np.where(stronger[:, None], *lobes)
        return self._rows(found, columns | match_at(maps, peak, self.radius))

    def _frames(
        self, r: Readings, moving: bool, has_shift: Array, on_star: Array, own_share: Array
    ) -> dict[str, Array]:
        """The columns that compare the source's flux and centre in the two frames."""
        found = photometry(self.epochs, r, moving, on_star, own_share)
        step = np.where(has_shift[:, None], found.centre[:, 1] - found.centre[:, 0], np.nan)
        step_err = np.hypot(*found.centre_error.swapaxes(0, 1)) + 0 * step
        direction = (step + 1e-9) / np.linalg.norm(step + 1e-9, axis=1, keepdims=True)
        ref, new = np.where((found.flux > 0) & on_star[:, None], found.flux, np.nan).T
        ref_err, new_err = found.flux_error.T
        return {
            "dx": step[:, 0],
            "dy": step[:, 1],
            "dx_err": step_err[:, 0],
            "dy_err": step_err[:, 1],
            "shift": np.linalg.norm(step, axis=1),
            "shift_err": np.linalg.norm(direction * step_err, axis=1),
            "flux_ref": found.flux[:, 0],
            "flux_new": found.flux[:, 1],
            "flux_ref_err": ref_err,
            "flux_new_err": new_err,
            "dflux": found.flux[:, 1] - found.flux[:, 0],
            "dmag": MAGNITUDES_PER_LOG * np.log(ref / new),
            "dmag_err": MAGNITUDES_PER_LOG * np.hypot(new_err / new, ref_err / ref),
        }

    def _rows(self, found: Findings, columns: dict[str, Array]) -> list[Candidate]:
        difference, settings = self.epochs.subtracted, self.settings
        movers = np.array([judgement.verdict == "mover" for judgement in found.judgements])
        columns |= sky_columns(difference.pair, self.wcs, columns, movers)
        motion = is_motion(columns["s"], columns["z_sigma"], settings.rule)
        # The maps are blank on a star that only its wings show to have varied.
        motion &= found.measured.places.moving | ~found.measured.places.saturated
        numbers = np.column_stack(list(columns.values())).astype(float).tolist()
        rows = []
        for values, moved, judgement in zip(numbers, motion, found.judgements, strict=True):
            row = Candidate(
                id=0,
                call="motion" if moved else "variability",
                verdict=judgement.verdict,
                score=judgement.score,
                flags=judgement.flags,
                features=judgement.features,
                **dict(zip(columns, values, strict=True)),
            )
            reason = explain(row, judgement, difference.field.summary, settings.threshold)
            rows.append(replace(row, reason=reason))
        return rows
