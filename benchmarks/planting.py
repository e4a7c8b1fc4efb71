"""Changes made to real frames out of their own stars, sharing no code with the product's audit.

A bright, isolated star is cut out, dimmed and pasted back elsewhere, with its photon noise.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage, spatial

KINDS = ("mover", "variable", "transient")
PLACES = ("sky", "galaxy", "bright star", "edge")

# The changes stand well clear of any field's scatter; the star's brightness sets the significance.
SIZES = {"variable": (0.25, 0.7), "mover": (0.2, 0.7), "transient": (1.0, 1.0)}
"""As a share of the star's flux, or in FWHM."""
RESOLVED = 3.0
"""FWHM that a quarter of the pasted movers go."""
LARGEST_SHARE = 0.7
"""Of a donor's light; more would bring too much of its noise along."""
APART = 8.0
"""FWHM between two changes."""


@dataclass(frozen=True)
class Change:
    kind: str
    place: str
    start: np.ndarray
    end: np.ndarray
    """Where the source is in the reference and in the new frame, on the reference's grid."""
    flux: float
    size: float
    own: bool
    """One of the field's stars was changed, rather than one pasted into both frames."""
    aimed: float


def matched_pair(result):
    return result.difference.pair


class Field:
    """The stars and the kinds of place that an undisturbed comparison shows."""

    def __init__(self, new, ref, plain, rng):
        self.frames, self.plain, self.rng = (new, ref), plain, rng
        pair, quality = matched_pair(plain), plain.quality
        self.transform, self.static = pair.registration.transform, pair.static
        self.fwhm = max(quality.fwhm_difference, quality.new.fwhm, quality.ref.fwhm)
        self.tree = spatial.KDTree(self.static.points)
        self.listed = [(row.x, row.y) for row in plain.rows if row.listed]
        # A detector's lone dead pixels may be everywhere; they are no border to keep away from.
        gaps = ndimage.binary_opening(plain.mask & 1 > 0, np.ones((6, 6)))
        self.to_edge, self.to_loss = (
            self._distance(gaps),
            self._distance(gaps | (plain.mask & 2 > 0)),
        )
        self.boost = dict.fromkeys(KINDS, 1.0) | {"mover": 0.6}
        """What the amplitudes are multiplied by to reach the significance aimed at."""
        self._sort_sources()
        self.sites = self._empty_sites()

    @staticmethod
    def _distance(lost):
        room = ndimage.distance_transform_edt(~np.pad(lost, 1, constant_values=True))[1:-1, 1:-1]
        return lambda points: ndimage.map_coordinates(room, points.T[::-1], order=0)

    def _sort_sources(self):
        static, fwhm, field = self.static, self.fwhm, self.plain.field
        points, whole = static.points, static.intact
        sharp = static.fwhm[whole & (static.snr > min(20, np.median(static.snr)))][:100]
        # In a field of galaxies the usual source is not a star.
        locus = min(np.percentile(sharp, 30), 1.25 * self.plain.quality.ref.fwhm)
        starlike = whole & (np.abs(np.log(static.fwhm / locus)) < 0.15 + 1 / static.snr)
        starlike &= static.elongation < 1.3 * np.median(static.elongation)
        steady = spatial.KDTree([*self.listed, (-1e9, -1e9)]).query(points)[0] > 3 * fwhm
        starlike &= steady & (self.to_loss(points) > 2 * fwhm)

        def alone(reach, share):
            near = self.tree.query_ball_point(points, reach * fwhm)
            return np.array([static.flux[i].sum() for i in near]) < (1 + share) * static.flux

        donors = np.flatnonzero(starlike & alone(3, 0.1) & (self.to_loss(points) > 3 * fwhm + 2))
        clean = self._distance(self.plain.mask > 0)(points[donors]) > 1.3 * fwhm + 1
        donors = donors[clean] if clean.sum() >= 5 else donors
        self.donors = donors[np.argsort(-static.flux[donors])][:40]
        self.stars = np.flatnonzero(starlike & alone(2, 0.2))
        self.bright = np.argsort(-static.flux)[: np.clip(len(points) // 20, 1, 12)]
        # A blend is as narrow as a star across its long axis.
        broad = static.fwhm / np.sqrt(static.elongation) > 1.3 * locus
        self.galaxies = np.setdiff1d(
            np.flatnonzero(whole & steady & broad & (static.snr > 15)), self.bright
        )
        # Few enough that the changed stars do not become the field's own behaviour.
        self.most_changed = int(np.clip(len(field.x) // 10, 1, 50))

    def _around(self, sources, low, high):
        chosen = self.rng.choice(sources, 600 * bool(len(sources)))
        step = self.rng.uniform(low, high, len(chosen)) * self.fwhm
        step = step * np.exp(2j * np.pi * self.rng.random(len(chosen)))
        return self.static.points[chosen] + np.column_stack([step.real, step.imag])

    def _empty_sites(self):
        """Places of each kind with no star on them."""
        anywhere = self.rng.random((20_000, 2)) * (np.array(self.plain.mask.shape[::-1]) - 1)
        # The list of sources misses the faint ones of a crowded field.
        sigma = self.fwhm / 2.355
        sharp = np.subtract(*(ndimage.gaussian_filter(self.plain.ref, k * sigma) for k in (1, 2)))
        peaks = ndimage.maximum_filter(sharp, 2 * round(self.fwhm) + 1)
        starless = peaks < 0.95 * self.plain.quality.ref.noise / sigma  # 5σ after this filter
        sites = {}
        for place, points in {
            "sky": anywhere,
            "edge": anywhere,
            "galaxy": self._around(self.galaxies, 0.7, 1.5),
            "bright star": self._around(self.bright, 2.5, 5),
        }.items():
            apart, nearest = self.tree.query(points)
            free = apart > 2.4 * self.fwhm
            if place == "galaxy":
                free = np.isin(nearest, self.galaxies)
            else:
                free &= self.place_of(points) == place
                free &= ndimage.map_coordinates(starless, points.T[::-1], order=0)
            sites[place] = points[free & (self.to_loss(points) > 2 * self.fwhm + 1)]
        return sites

    def place_of(self, points):
        apart = spatial.KDTree(self.static.points[self.bright]).query(points)[0] / self.fwhm
        beside = (apart > 1) & (apart < 5)
        at_edge = self.to_edge(points) < 5 * self.fwhm
        return np.select([beside, at_edge], ["bright star", "edge"], "sky")

    def residual(self, place):
        """The |S| already there, which would pass for the change's own significance."""
        reach, (x, y) = round(self.fwhm), np.round(place).astype(int)
        return np.abs(self.plain.s[y - reach : y + reach + 1, x - reach : x + reach + 1]).max()

    def significance(self, kind, flux, size):
        """Roughly what a change of this size to a star of this flux reaches."""
        quality = self.plain.quality
        per_count = quality.flux_scale / quality.new.gain
        per_count += (kind != "transient") / quality.ref.gain
        noise = np.sqrt((self.plain.field.limit_flux / 5) ** 2 + 4 / 3 * per_count * flux)
        return flux * np.minimum(np.abs(size), 1) / noise / self.boost[kind]

    def aim(self):
        low, high = ((5.5, 7.5), (7.5, 10), (10, 40))[self.rng.choice(3, p=(0.08, 0.5, 0.42))]
        return low * (high / low) ** self.rng.random()

    def propose(self, kind, place):
        """A change to one of the field's stars if one suits, or else to a pasted one."""
        rng, aimed, (low, high) = self.rng, self.aim(), SIZES[kind]
        heading = np.exp(2j * np.pi * rng.random())
        sizes = aimed / self.significance(kind, self.static.flux[self.stars], 1.0)
        suits = (low < sizes) & (sizes < high)
        suits &= self.place_of(self.static.points[self.stars]) == place
        own = suits.any() and rng.random() < suits.sum() / (suits.sum() + 2)
        if own:
            i = rng.choice(np.flatnonzero(suits))
            star, size = self.static[self.stars[i]], sizes[i]
            start, flux = np.array([star.x, star.y]), star.flux
        elif len(self.sites[place]):
            start, size = rng.choice(self.sites[place]), rng.uniform(low, high)
            if kind == "mover" and place == "sky" and rng.random() < 0.25:
                size = RESOLVED
            fluxes = self.plain.field.limit_flux * np.geomspace(0.1, 1e4, 200)
            flux = np.interp(aimed, self.significance(kind, fluxes, size), fluxes)
        else:
            return None
        step = (kind == "mover") * size * self.fwhm * np.array([heading.real, heading.imag])
        if (
            self.to_loss((start + step)[None])[0] < 2 * self.fwhm
            or self.residual(start) > aimed / 2
        ):
            return None
        size *= rng.choice([-1, 1]) if kind == "variable" else 1
        return Change(kind, place, start, start + step, float(flux), float(size), own, aimed)

    def donor_for(self, change):
        """One of the nearest stars that are much brighter, since the PSF varies with place."""
        flux = self.static.flux[self.donors]
        needed = change.flux * (abs(change.size) if change.own else 1)
        if len(flux) == 0 or needed > LARGEST_SHARE * flux[0]:
            return None
        able = self.donors[flux >= min(5 * needed, 0.7 * flux[0])]
        apart = np.hypot(*(self.static.points[able] - change.start).T)
        return self.static[self.rng.choice(able[np.argsort(apart)[:3]])]

    def planted(self, new_sources=40):
        """The new and the reference frame with a fresh set of changes, and those changes."""
        images = [frame.data.copy() for frame in self.frames]
        used, made = [*self.listed, (-1e9, -1e9)], []
        kinds = [KINDS[i % 2] for i in self.rng.integers(2) + np.arange(self.most_changed)]
        for kind in kinds + ["transient"] * int(np.clip(self.most_changed, 8, new_sources)):
            for place in self.rng.choice(PLACES, 8, p=(0.34, 0.22, 0.22, 0.22)):
                change = self.propose(kind, str(place))
                donor = change and self.donor_for(change)
                if donor is None or np.hypot(*(used - change.start).T).min() < APART * self.fwhm:
                    continue
                made.append(self.make(images, change, donor))
                used += [change.start, change.end]
                break
        frames = (replace(f, data=image) for f, image in zip(self.frames, images, strict=True))
        return *frames, made

    def make(self, images, change, donor):
        origin, share = np.array([donor.x, donor.y]), change.flux / donor.flux
        if not change.own:
            # By whole pixels, so that an undersampled star stays as sharp as it is.
            nudge = np.round(change.start - origin) + origin - change.start
            change = replace(change, start=change.start + nudge, end=change.end + nudge)
        in_new = [(change.end, share * (1 + change.size * (change.kind == "variable")))]
        if change.own:
            in_new.append((change.start, -share))
        elif change.kind != "transient":
            self._paste(images, 1, origin, [(change.start, share)])
        moved = [(self.transform(*place), part) for place, part in in_new]
        self._paste(images, 0, self.transform(*origin), moved)
        return change

    def light(self, which, origin):
        """The star at this place of one frame, less its sky."""
        fwhm = self.fwhm * (1 if which else self.transform.area**0.5)
        half = round(2.5 * fwhm) + 2
        offsets = np.mgrid[-half : half + 1, -half : half + 1]
        radius, pixel = np.hypot(*offsets), np.round(origin)
        stamp = ndimage.map_coordinates(
            self.frames[which].data, offsets + pixel[::-1, None, None], order=0, mode="nearest"
        )
        # The donor's hot pixels stay behind.
        stamp = np.where(radius > 1.3 * fwhm + 1, ndimage.median_filter(stamp, 3), stamp)
        light = np.nan_to_num(stamp - np.nanmedian(stamp[radius > half - 1]))
        return light * np.clip((half - radius) / fwhm, 0, 1)

    def _paste(self, images, which, origin, copies):
        """Add shares of the star at ``origin`` at places close together, in one frame's pixels."""
        light, pixel = self.light(which, origin), np.round(origin)
        half = len(light) // 2
        light = np.pad(light, half)
        centre = np.round(copies[0][0])
        added = sum(
            share * ndimage.shift(light, (place - centre - origin + pixel)[::-1], order=5)
            for place, share in copies
        )
        gain = (self.plain.quality.new, self.plain.quality.ref)[which].gain
        added += self.rng.normal(0, np.sqrt(np.maximum(added, 0) / gain))
        y, x = np.indices(added.shape) + centre[::-1, None, None].astype(int) - 2 * half
        image = images[which]
        inside = (y >= 0) & (y < image.shape[0]) & (x >= 0) & (x < image.shape[1])
        image[y[inside], x[inside]] += added[inside]
