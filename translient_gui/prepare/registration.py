"""Where each pixel of the reference falls in the new frame. The stars outrank the headers."""

import math
import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from translient_gui.model.arrays import Array
from translient_gui.model.errors import InputError
from translient_gui.prepare.asterisms import find_alignment
from translient_gui.prepare.frame import PreparedFrame
from translient_gui.prepare.polynomial import Surface, powers, terms, unit_coordinates
from translient_gui.prepare.robust import fit_simplest, scatter
from translient_gui.prepare.stamps import Neighbours
from translient_gui.prepare.stars import Sources

STARS_FOR_ORDER = {1: 8, 2: 20, 3: 45, 4: 150}
"""No more terms are fitted than the stars can support."""

CENTROID_FLOOR = 0.02
"""Pixels; keeps the brightest star, which may be the target, from owning the fit."""


@dataclass(frozen=True)
class Transform:
    """From reference pixels to new pixels."""

    x: Surface
    y: Surface

    @classmethod
    def affine(cls, matrix: Array, shape: tuple[int, int]) -> "Transform":
        origin, scale = unit_coordinates(shape)
        rows = np.column_stack([matrix @ [*origin, 1], matrix[:, :2] * scale])
        return cls(Surface(rows[0], shape), Surface(rows[1], shape))

    def __call__(self, x: ArrayLike, y: ArrayLike) -> Array:
        """(…, 2) positions in the new frame."""
        return np.stack([self.x(x, y), self.y(x, y)], axis=-1)

    @property
    def linear(self) -> Array:
        """The 2×2 Jacobian at the middle of the reference."""
        rows = [self.x.coefficients[1:3], self.y.coefficients[1:3]]
        return np.array(rows) / unit_coordinates(self.x.shape)[1]

    @property
    def area(self) -> float:
        """New pixels per reference pixel."""
        return abs(float(np.linalg.det(self.linear)))

    def back(self, points: Array) -> Array:
        """Reference positions of (n, 2) positions in the new frame."""
        guess = np.zeros_like(points, float) + unit_coordinates(self.x.shape)[0]
        for _ in range(6):
            guess += (points - self(*guess.T)) @ np.linalg.inv(self.linear).T
        return guess

    def describe(self) -> str:
        middle = unit_coordinates(self.x.shape)[0]
        dx, dy = self(*middle) - middle
        mirrored = np.linalg.det(self.linear) < 0
        (a, b), (c, d) = self.linear * ([-1, 1] if mirrored else 1)
        angle, scale = math.degrees(math.atan2(c - b, a + d)), math.sqrt(self.area)
        parts = [
            f"shift ({dx:.1f}, {dy:.1f}) px",
            f"rotation {angle:.2f}°" if abs(angle) >= 0.005 else "",
            f"scale {scale:.4f}" if abs(scale - 1) >= 5e-5 else "",
            "mirrored" if mirrored else "",
            f"distortion of order {self.x.order}" if self.x.order > 1 else "",
        ]
        return ", ".join(filter(None, parts)).replace("-", "−")


@dataclass(frozen=True)
class Registration:
    transform: Transform
    new: Sources
    ref: Sources
    """The sources seen in both frames, in matching order, each on its own frame's pixels."""
    description: str
    warning: str = ""

    @property
    def offsets(self) -> Array:
        """(n, 2): what is left of each source's shift, in reference pixels."""
        return self.transform.back(self.new.points) - self.ref.points

    @property
    def scatter(self) -> float:
        """Pixels per axis among the brighter stars."""
        usable = np.flatnonzero(self.new.intact & self.ref.intact)
        bright = usable[: max(len(usable) // 4, 5)]
        return float(scatter(self.offsets[bright])) if len(bright) > 1 else math.nan


def register(new: PreparedFrame, ref: PreparedFrame, registered: bool = False) -> Registration:
    shape = ref.info.shape
    if registered:
        if new.info.shape != shape:
            raise InputError(
                f"{new.info.name} and {ref.info.name} differ in size, so they cannot be "
                "registered already."
            )
        same = Transform.affine(np.eye(2, 3), shape)
        return Registration(same, *_partners(same, new, ref), "taken as already registered")
    by_header = _from_wcs(new, ref)
    # What is left of hot pixels would vote for no shift at all.
    points = [f.sources[f.sources.fwhm > 0.65 * f.fwhm].points for f in (new, ref)]
    hint = None if by_header is None else by_header.linear
    found = None
    if min(map(len, points)) >= 2:
        found = find_alignment(points[0], points[1], new.info.shape, 1.2 + 0.3 * new.fwhm, hint)
    if found is not None:
        transform = _refine(Transform.affine(found, shape), new, ref)
        return Registration(transform, *_partners(transform, new, ref), transform.describe())
    counts = [int(np.count_nonzero(f.sources.snr > 10)) for f in (new, ref)]
    if min(counts) >= 6:
        raise InputError(
            f"{new.info.name} and {ref.info.name} have no pattern of stars in common, so they "
            "do not seem to overlap."
        )
    if by_header is None:
        raise InputError(
            f"{(new, ref)[np.argmin(counts)].info.name} has too few stars to register "
            f"({min(counts)} found); if the frames are aligned already, say so with --registered."
        )
    warning = "Too few stars to check the registration, which rests on the headers' WCS alone."
    words = f"from the WCS: {by_header.describe()}"
    return Registration(by_header, *_partners(by_header, new, ref), words, warning)


def _from_wcs(new: PreparedFrame, ref: PreparedFrame) -> Transform | None:
    if new.info.wcs is None or ref.info.wcs is None:
        return None
    shape = ref.info.shape
    x, y = (g.ravel() for g in np.meshgrid(*(np.linspace(0, n - 1, 7) for n in shape[::-1])))
    with warnings.catch_warnings():
        # A wrong solution may not converge; it is only a hint.
        warnings.simplefilter("ignore")
        placed = np.column_stack(new.info.wcs.world_to_pixel(ref.info.wcs.pixel_to_world(x, y)))
    if not np.isfinite(placed).all():
        return None
    solution = np.linalg.lstsq(terms(x, y, 3, shape), placed, rcond=None)[0]
    transform = Transform(Surface(solution[:, 0], shape), Surface(solution[:, 1], shape))
    return transform if 0.01 < transform.area < 100 else None


def _partners(
    transform: Transform, new: PreparedFrame, ref: PreparedFrame
) -> tuple[Sources, Sources]:
    """The sources that are each other's nearest, within about half a FWHM."""
    if len(new.sources) == 0 or len(ref.sources) == 0:
        return new.sources[:0], ref.sources[:0]
    placed = transform(ref.sources.x, ref.sources.y)
    near, apart = (a[:, 0] for a in Neighbours(new.sources.points).nearest(placed))
    tolerance = 1.2 + 0.3 * max(new.fwhm, ref.fwhm * math.sqrt(transform.area))
    close = np.flatnonzero(apart < tolerance)
    close = close[np.argsort(apart[close], kind="stable")]
    close = np.sort(close[np.unique(near[close], return_index=True)[1]])
    return new.sources[near[close]], ref.sources[close]


def _refine(transform: Transform, new: PreparedFrame, ref: PreparedFrame) -> Transform:
    """Fit, match again and repeat, so that a guess good in one corner spreads to the rest."""
    matched = 0
    for _ in range(8):
        there, here = _partners(transform, new, ref)
        settled, matched = len(here) <= 1.02 * matched, len(here)
        good = there.starlike(new.fwhm) & here.starlike(ref.fwhm)
        if np.count_nonzero(good) >= 3:
            there, here = there[good], here[good]
        step = len(here) // 1500 + 1
        there, here = there[::step], here[::step]
        noise = np.hypot(new.fwhm / there.snr, math.sqrt(transform.area) * ref.fwhm / here.snr)
        errors = np.hypot(0.6 * noise, CENTROID_FLOOR)
        transform = _fit(there.points, here.points, errors, transform.linear, ref.info.shape)
        if settled:
            break
    return transform


def _fit(new: Array, ref: Array, errors: Array, guess: Array, shape: tuple[int, int]) -> Transform:
    """The simplest of: a shift, a similarity, and polynomials of rising order."""
    count, scale = len(ref), unit_coordinates(shape)[1][0]
    # Each model is a fixed part, and a matrix from its parameters to polynomial coefficients.
    linear = np.round(guess) if np.abs(guess - np.round(guess)).max() < 0.01 else guess
    mirror = np.sign(np.linalg.det(guess))
    shift = np.array([[[1, 0], [0, 0], [0, 0]], [[0, 1], [0, 0], [0, 0]]], float)
    turn = np.array([[[0, 0], [1, 0], [0, -mirror]], [[0, 0], [0, 1], [mirror, 0]]])
    models = [(1, np.column_stack([[0, 0], linear * scale]), shift)]
    if count >= 3:
        models.append((1, np.zeros((2, 3)), np.concatenate([shift, turn], axis=2)))
    for order, needed in STARS_FOR_ORDER.items():
        size = len(powers(order))
        if count >= needed:
            models.append((order, np.zeros((2, size)), np.eye(2 * size).reshape(2, size, -1)))
    columns = [terms(ref[:, 0], ref[:, 1], order, shape) for order, _, _ in models]
    designs = [(c @ free).swapaxes(0, 1) for c, (_, _, free) in zip(columns, models, strict=True)]
    targets = [new - c @ fixed.T for c, (_, fixed, _) in zip(columns, models, strict=True)]
    index, solution, _ = fit_simplest(designs, targets, errors)
    rows = models[index][1] + models[index][2] @ solution
    return Transform(Surface(rows[0], shape), Surface(rows[1], shape))
