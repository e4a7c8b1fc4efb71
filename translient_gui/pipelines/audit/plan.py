"""What to plant, where and how strongly, given what the searches so far have listed."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice, pairwise

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.audit import Completeness, PlantKind, RateBand, rounded_up
from translient_gui.model.quality import Defect
from translient_gui.pipelines.audit.area import WIDEST_MARGIN, Clearance
from translient_gui.pipelines.audit.limits import completeness
from translient_gui.pipelines.audit.searches import FinishedSearch
from translient_gui.simulate.plant import Plant

BRIGHT_PLANT_SIGMA = 30.0
"""The brightness of the sources that test the area, in σ of one difference. If a source this bright
is not listed, its position was not searched."""
HOST_SIGNAL = 100.0
"""The faintest star to change, in σ. Its noise is then about the field stars' scatter."""
FEWEST_HOSTS = 12
"""If fewer real stars than this are bright enough, the rest are planted in all frames."""
NEW_SOURCES = (24, 160)
"""The bounds on the number of new sources in one search. Between them the number is twice that of
the stars: more would upset the registration."""
CHANGED_SHARE, CHANGED_STARS = 0.07, (2, 20)
"""The fraction of the bright stars changed in one search, for each kind of change, and the bounds
on their number. Changing a sixth raised the field's own scatter, and doubled the limit."""
APART = 7.0
"""Planted sources are at least this many FWHMs apart, so that they do not affect each other."""
SKY_A_PLANT = 200.0
"""The area per planted source, in square FWHMs. Close packing raised a stamp's noise by a third."""
SHARES: dict[PlantKind, float] = {"new_source": 0.5, "change": 0.2, "shift": 0.2, "mover": 0.2}
"""The share of the room that each kind gets, when a small frame has too little for all."""
MARGIN_SCOUTS = 0.12
"""The share of the bright sources that goes beside each kind of mask."""
MORE_NEW_SOURCES = 5
"""Plant this many times more new sources than sources of another kind: half of them measure the
area, and their limit matters most."""
FOLLOWERS = 2
"""The number of fainter sources planted, one per search, where a bright one was recovered."""
OFF_LISTED = 3.0
"""Plant at least this many FWHMs from a listed row, which would be mistaken for a recovery."""
USUAL_LIMIT = 6.5
"""The first guess at where a completeness curve rises, in σ."""
TRAVEL = (3.0, 12.0, 50.0)
"""The edges of the slow and fast movers' ranges, in FWHMs travelled during the sequence."""


@dataclass(frozen=True, eq=False)
class Trial:
    """One planted source or change, with its kind and amplitude."""

    kind: PlantKind
    amplitude: float
    plant: Plant
    scouts: bool = False
    """Whether the source is a bright one that tests its position rather than its amplitude."""
    fair: bool = True
    """Whether the position was drawn from the whole field."""


class Planner:
    """Chooses the sources to plant in each search of an audit, and records the outcomes."""

    def __init__(self, search: FinishedSearch, rng: np.random.Generator) -> None:
        self.search, self.rng = search, rng
        self.clearance = Clearance(search.mask, search.fwhm)
        self.outcomes: list[tuple[Trial, bool]] = []
        faintest = min(HOST_SIGNAL * search.noise, search.full_flux / 8)
        self.star_flux = float(rounded_up(faintest).replace(",", ""))
        stars = search.stars
        whole = self.clearance.least(stars[:, :2]) > 2 * search.fwhm
        self.hosts = stars[whole & (stars[:, 2] >= self.star_flux)]
        self.later = np.arange(len(search.clock)) >= len(search.clock) / 2
        """The frames in which a new source or a change is present."""
        self.most = self._most_plants()
        sky = int(np.count_nonzero(self.clearance.pixels[Defect.NO_DATA])) / search.fwhm**2
        self.room = max(int(sky / SKY_A_PLANT), len(self.most))
        """The most plants of all kinds in one search."""
        self._margins = {defect: self.clearance.beside(defect, rng) for defect in WIDEST_MARGIN}
        self._to_follow: list[Array] = []
        self._taken = np.empty((0, 2))

    def _most_plants(self) -> dict[PlantKind, int]:
        new = int(np.clip(2 * len(self.search.stars), *NEW_SOURCES))
        changed = round(np.clip(CHANGED_SHARE * len(self.hosts), *CHANGED_STARS))
        most: dict[PlantKind, int] = {"new_source": new, "change": changed, "shift": changed}
        return most | {"mover": new // 5 + 4} if self.search.is_sequence else most

    def searches_for(self, plants: int) -> int:
        """Return the searches needed for `plants` trials of every kind, and more of new sources."""
        room = self.room / sum(SHARES[kind] for kind in self.most)
        rates = {kind: min(most, SHARES[kind] * room) for kind, most in self.most.items()}
        rates["new_source"] /= MORE_NEW_SOURCES
        return math.ceil(plants / min(rates.values()))

    def thin_out(self) -> None:
        """Halve the number of sources planted in one search."""
        self.room = max(min(self.room, sum(self.most.values())) // 2, 1)

    def measured(self, kind: PlantKind) -> Completeness:
        """Return the completeness measured so far for this kind of change."""
        own = [(t.amplitude, hit) for t, hit in self.outcomes if t.kind == kind and not t.scouts]
        return completeness(*np.reshape(own, (-1, 2)).T)

    def by_rate(self) -> tuple[RateBand, ...]:
        """Return the movers' completeness in each range of rates; empty for untimed frames."""
        movers = [
            (math.dist(*t.plant.track[[0, -1]]), t.amplitude, hit)
            for t, hit in self.outcomes
            if t.kind == "mover"
        ]
        travel, flux, listed = np.reshape(movers, (-1, 3)).T
        bands = []
        for low, high in pairwise(np.multiply(TRAVEL, self.search.fwhm).tolist()):
            if self.search.hours and (own := (travel >= low) & (travel < high)).any():
                rates = low / self.search.hours, high / self.search.hours
                bands.append(RateBand(*rates, completeness(flux[own], listed[own])))
        return tuple(bands)

    def record(self, trials: list[Trial], listed: list[bool]) -> None:
        """Store which trials were recovered, and queue fainter sources where bright ones were."""
        self.outcomes += zip(trials, listed, strict=True)
        for trial, hit in zip(trials, listed, strict=True):
            if hit and trial.scouts and trial.fair:
                self._to_follow += [np.round(trial.plant.track[0])] * FOLLOWERS

    def next_trials(self) -> list[Trial]:
        """Return the trials for the next search.

        Bright scouts find the positions that are searched, and fainter sources follow them there.
        """
        self._taken, counts = np.empty((0, 2)), dict.fromkeys(self.most, 0)
        so_far = Counter(trial.kind for trial, _ in self.outcomes)
        for _ in range(min(self.room, sum(self.most.values()))):
            wanted = (kind for kind, most in self.most.items() if counts[kind] < most)
            counts[min(wanted, key=lambda kind: (so_far[kind] + counts[kind]) / SHARES[kind])] += 1
        trials = [*self._followers(counts["new_source"])]
        scouts = counts["new_source"] - len(trials)
        trials += self._changed_stars("change", counts["change"])
        trials += self._changed_stars("shift", counts["shift"])
        trials += self._scouts(scouts)
        return [*trials, *self._movers(counts["mover"])] if "mover" in counts else trials

    def _scouts(self, count: int) -> Iterator[Trial]:
        flux = min(BRIGHT_PLANT_SIGMA * self.search.noise, self.search.full_flux / 2)
        for defect in WIDEST_MARGIN:
            wanted = self.rng.binomial(count, MARGIN_SCOUTS)
            for place in self._spaced(self.rng.permutation(self._margins[defect])[:500], wanted):
                count -= 1
                yield Trial("new_source", flux, self._appearing(place, flux), True, fair=False)
        for place in self._spaced(self.clearance.anywhere(self.rng, 50 * count), count):
            yield Trial("new_source", flux, self._appearing(place, flux), scouts=True)

    def _followers(self, count: int) -> Iterator[Trial]:
        places, waiting = list[Array](), []
        for pixel in self._to_follow:
            # On another part of the pixel, where a sharp star meets the cosmic-ray test anew.
            place = pixel + self.rng.uniform(-0.5, 0.5, 2)
            if len(places) < count and self._claim(place[None]):
                places.append(place)
            else:
                waiting.append(pixel)
        self._to_follow = waiting
        for place, flux in zip(places, self._amplitudes("new_source", len(places)), strict=True):
            yield Trial("new_source", flux, self._appearing(place, flux))

    def _appearing(self, place: Array, flux: float) -> Plant:
        return Plant(np.tile(place, (len(self.later), 1)), flux * self.later)

    def _changed_stars(self, kind: PlantKind, count: int) -> Iterator[Trial]:
        search, rng, frames = self.search, self.rng, len(self.later)
        places = self.clearance.anywhere(rng, 100)
        places = places[self.clearance.least(places) > 2 * search.fwhm]
        made = np.column_stack([places, -self.star_flux * 3 ** rng.random(len(places))])
        missing = max(FEWEST_HOSTS - len(self.hosts), 0)
        pool = chain(rng.permutation(np.vstack([self.hosts, made[:missing]])), made[missing:])
        hosts = list(self._spaced(pool, count))
        for (*place, flux), size in zip(hosts, self._amplitudes(kind, len(hosts)), strict=True):
            track, light = np.tile(place, (frames, 1)), np.full(frames, abs(flux))
            if flux < 0:
                # A planted star is given the scatter of real ones, half of it in each frame.
                track += rng.normal(0, search.jitter / math.sqrt(2), track.shape)
                light *= rng.normal(1, search.flux_scatter / math.sqrt(2), frames)
            if kind == "change":
                light[self.later] *= 10 ** (0.4 * size * rng.choice([-1, 1]))
            else:
                track += np.outer(search.clock, size * self._heading())
            yield Trial(kind, size, Plant(track, light, max(flux, 0)))

    def _movers(self, count: int) -> Iterator[Trial]:
        search, tracks = self.search, list[Array]()
        for start in self.clearance.anywhere(self.rng, 20 * count):
            if len(tracks) == count:
                break
            travel = search.fwhm * np.exp(self.rng.uniform(*np.log(TRAVEL[::2])))
            track = start + np.outer(search.clock, travel * self._heading())
            if self.clearance.least(track).min() > search.fwhm and self._claim(track[[0, -1]]):
                tracks.append(track)
        for track, flux in zip(tracks, self._amplitudes("mover", len(tracks)), strict=True):
            yield Trial("mover", flux, Plant(track, np.full(len(track), flux)))

    def _heading(self) -> Array:
        angle = self.rng.uniform(0, 2 * math.pi)
        return np.array([math.cos(angle), math.sin(angle)])

    def _spaced(self, candidates: Iterable[Array], count: int) -> Iterator[Array]:
        return islice((each for each in candidates if self._claim(each[None, :2])), count)

    def _claim(self, places: Array) -> bool:
        for others, fwhms in ((self._taken, APART), (self.search.listed, OFF_LISTED)):
            apart = np.linalg.norm(others.reshape(-1, 1, 2) - places, axis=-1)
            if (apart < fwhms * self.search.fwhm).any():
                return False
        self._taken = np.vstack([self._taken, places])
        return True

    def _amplitudes(self, kind: PlantKind, count: int) -> list[float]:
        """Draw amplitudes: most where the curve rises, the rest above to check its plateau."""
        if count == 0:
            return []
        guess, largest = self._scale(kind)
        so_far = self.measured(kind)
        low, high = guess / 2, guess * 2.5
        if so_far.limit_50:
            low, high = 0.7 * so_far.limit_50, 1.3 * (so_far.limit_90 or 2 * so_far.limit_50)
        elif len(so_far.listed):
            # Move the range towards the outcome, recovered or lost, that has been rare so far.
            step = 4 ** (0.5 - (so_far.listed.sum() + 0.5) / (len(so_far.listed) + 1))
            low, high = low * step, high * step**2
        high = min(high, largest / 1.5)
        knots = np.log([min(low, high / 2), high, min(4 * high, largest)])
        quantiles = (self.rng.permutation(count) + self.rng.random(count)) / count
        return list(np.exp(np.interp(quantiles, [0, 0.75, 1], knots)))

    def _scale(self, kind: PlantKind) -> tuple[float, float]:
        """Return a first guess at the detection limit, and the largest amplitude worth planting."""
        search = self.search
        # More frames help, though seldom by as much as their square root.
        depth = USUAL_LIMIT * (len(self.later) / 2) ** -0.25
        noise = search.noise / self.star_flux
        if kind == "change":
            return depth * math.hypot(noise, search.flux_scatter), 1.5
        if kind == "shift":
            return depth * math.hypot(0.5 * noise * search.fwhm, search.jitter), 1.5 * search.fwhm
        if kind == "mover" and search.stacks:
            depth = USUAL_LIMIT * (2 * len(self.later)) ** -0.5
        return depth * search.noise, 2 * BRIGHT_PLANT_SIGMA * search.noise
