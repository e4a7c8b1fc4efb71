"""From the maps of a pair to the rows of its candidate table."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from translient_gui.detect.peaks import Seeds, find_seeds, read, seeds_at
from translient_gui.measure.field import FieldModel
from translient_gui.measure.stamps import Stamps, in_batches
from translient_gui.model.arrays import Array
from translient_gui.model.candidate import Candidate
from translient_gui.model.progress import Progress, silent
from translient_gui.model.settings import Settings
from translient_gui.prepare.matched import MatchedPair
from translient_gui.prepare.stamps import whole
from translient_gui.search import photometry
from translient_gui.search.evidence import Evidence, gather
from translient_gui.search.reasons import explain
from translient_gui.search.trails import join_trails
from translient_gui.search.verdicts import Finding, judge, judge_each, listing_limit
from translient_gui.sky.astrometry import sky_columns
from translient_gui.stats.call import default_radius, is_motion, largest_within
from translient_gui.subtract.maps import PairMaps

if TYPE_CHECKING:
    from astropy.wcs import WCS

MAGNITUDES_PER_LOG = 2.5 / math.log(10)

GALAXY_SCATTER = 0.02
"""Extended light subtracts no better than this, since the PSFs' faint wings are not measured."""


@dataclass(frozen=True)
class Search:
    """A subtracted pair, ready to be searched under any threshold, radius and rule."""

    pair: MatchedPair
    maps: PairMaps
    field: FieldModel
    wcs: "WCS | None"

    def radius(self, settings: Settings) -> float:
        return settings.radius or default_radius(self.pair.fwhm)

    def candidates(self, settings: Settings, progress: Progress = silent) -> tuple[Candidate, ...]:
        progress("Matching peaks", 0.0)
        seeds = find_seeds(self.maps, settings.threshold, self.pair.fwhm)
        if len(seeds) == 0:
            return ()
        evidence = self._evidence(seeds, progress)
        limit = listing_limit(self.pair, settings.threshold)
        findings = judge(seeds, evidence, self.pair, limit)
        findings = join_trails(findings, seeds, evidence, self.maps.s, self.pair.fwhm, limit)
        rows = self._rows(findings, seeds, evidence, settings, progress)
        return tuple(replace(row, id=number) for number, row in enumerate(rows, 1))

    def forced(self, points: Array, settings: Settings, snap: bool) -> list[Candidate]:
        """A row for each of these (n, 2) places, however little happened there.

        With ``snap`` a significant peak within a FWHM is measured instead of the very spot.
        """
        if len(points) == 0:
            return []
        pixels = np.clip(whole(points), 0, np.array(self.pair.mask.shape[::-1]) - 1)
        nearby = np.column_stack(
            largest_within(self.maps.s, pixels[:, 0], pixels[:, 1], self.pair.fwhm)
        )
        seeds = seeds_at(self.maps, nearby, self.pair.fwhm)
        fixed = (np.maximum(np.abs(seeds.s), seeds.z) < settings.threshold) | (not snap)
        seeds = seeds_at(self.maps, np.where(fixed[:, None], pixels, nearby), self.pair.fwhm)
        evidence = self._evidence(seeds, silent)
        evidence = replace(evidence, place=np.where(fixed[:, None], points, evidence.place))
        findings = judge_each(seeds, evidence, listing_limit(self.pair, settings.threshold))
        for finding, s, z in zip(findings, np.abs(seeds.s), seeds.z, strict=True):
            if max(s, z) < settings.threshold:
                finding.verdict, finding.flags, finding.dipole = "jitter", [], False
        return self._rows(findings, seeds, evidence, settings, silent, fixed)

    def _evidence(self, seeds: Seeds, progress: Progress) -> Evidence:
        def batch(part: slice) -> Evidence:
            progress("Judging candidates", 0.1 + 0.5 * part.start / max(len(seeds), 1))
            stamps = Stamps(self.pair, self.maps, seeds.peak[part].astype(float))
            return gather(stamps, seeds[part], self.field)

        return in_batches(self.pair, len(seeds), batch)

    def _rows(
        self,
        findings: Sequence[Finding],
        seeds: Seeds,
        evidence: Evidence,
        settings: Settings,
        progress: Progress,
        fixed: Array | None = None,
    ) -> list[Candidate]:
        index = np.array([f.seed for f in findings])
        fixed = np.zeros(len(index), bool) if fixed is None else fixed
        moved = np.array([f.dipole or f.partner is not None for f in findings]) & ~fixed
        other = [
            seeds.lobe[f.seed] if f.partner is None else evidence.place[f.partner] for f in findings
        ]
        here, there, seeds = evidence.place[index], np.array(other, float), seeds[index]

        held = fixed | [f.verdict == "mover" and "streak" in f.flags for f in findings]

        def batch(part: slice) -> photometry.Photometry:
            progress("Measuring candidates", 0.6 + 0.4 * part.start / len(index))
            own, far = (Stamps(self.pair, self.maps, points[part]) for points in (here, there))
            return photometry.measure(own, far, moved[part], np.sign(seeds.s[part]), held[part])

        hosted = evidence.host[index] > 0.15 * np.abs(evidence.change[index])
        in_both = moved | evidence.host_is_star[index]
        columns = self._measured(in_batches(self.pair, len(index), batch), moved, in_both, fixed)
        movers = np.array([f.verdict == "mover" for f in findings])
        columns |= sky_columns(self.pair, self.wcs, columns, movers)
        crest = np.column_stack(
            largest_within(
                self.maps.z_sigma, seeds.peak[:, 0], seeds.peak[:, 1], self.radius(settings)
            )
        )
        z_sigma = read(self.maps.z_sigma, crest)
        columns |= {
            "s": seeds.s,
            "z_sigma": z_sigma,
            "s_x": seeds.peak[:, 0],
            "s_y": seeds.peak[:, 1],
        }
        columns |= {"z_x": crest[:, 0], "z_y": crest[:, 1]}
        motion = is_motion(seeds.s, z_sigma, settings.rule)
        numbers = np.column_stack(list(columns.values())).astype(float).tolist()
        rows = []
        for i, finding in enumerate(findings):
            row = Candidate(
                id=0,
                call="motion" if motion[i] else "variability",
                verdict=finding.verdict,
                score=finding.score,
                flags=tuple(finding.flags),
                **dict(zip(columns, numbers[i], strict=True)),
            )
            reason = explain(row, self.field.summary, settings.threshold, bool(hosted[i]))
            rows.append(replace(row, reason=reason))
        return rows

    def _measured(
        self, found: photometry.Photometry, moved: Array, in_both: Array, fixed: Array
    ) -> dict[str, Array]:
        """The table's columns; errors include what the field's stars scatter by."""
        field = self.field.summary
        unknown = np.where(in_both, 1.0, np.nan)
        step = (found.place_new - found.place_ref) * np.where(fixed, np.nan, unknown)[:, None]
        step_noise = np.hypot(found.place_new_err, found.place_ref_err)
        step_err = np.hypot(step_noise, field.jitter) + 0 * step
        shift = np.linalg.norm(step, axis=1)
        direction = (step + 1e-9) / np.linalg.norm(step + 1e-9, axis=1, keepdims=True)
        place = np.where(moved[:, None], (found.place_new + found.place_ref) / 2, found.place)
        place_err = np.where(moved[:, None], step_noise / 2, found.place_err)
        host = np.maximum(np.minimum(found.flux_new, found.flux_ref), 0)
        steady = host * np.hypot(field.flux_scatter, np.where(in_both, 0, GALAXY_SCATTER))
        flux_new_err = np.hypot(found.flux_new_err, found.flux_new * field.flux_scatter)
        new, ref = (np.where(f > 0, f, np.nan) * unknown for f in (found.flux_new, found.flux_ref))
        return {
            "x": place[:, 0],
            "y": place[:, 1],
            "x_err": place_err[:, 0],
            "y_err": place_err[:, 1],
            "dx": step[:, 0],
            "dy": step[:, 1],
            "dx_err": step_err[:, 0],
            "dy_err": step_err[:, 1],
            "shift": shift,
            "shift_err": np.linalg.norm(direction * step_err, axis=1),
            "flux_new": found.flux_new,
            "flux_ref": found.flux_ref,
            "flux_new_err": flux_new_err,
            "flux_ref_err": found.flux_ref_err,
            "dflux": found.change,
            "dflux_err": np.hypot(found.change_err, steady),
            "dmag": MAGNITUDES_PER_LOG * np.log(ref / new),
            "dmag_err": MAGNITUDES_PER_LOG * np.hypot(flux_new_err / new, found.flux_ref_err / ref),
        }
