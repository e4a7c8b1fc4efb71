"""What each frame is compared with: the earliest, another, the one before, or a stack."""

import os
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.errors import InputError
from translient_gui.model.progress import Progress, silent
from translient_gui.model.psf import PsfModel
from translient_gui.model.sequence import Shot
from translient_gui.model.settings import FilePath
from translient_gui.numerics.mesh import Mesh
from translient_gui.numerics.polynomial import powers, terms, unit_coordinates
from translient_gui.numerics.stamps import fitted_to
from translient_gui.prepare.matched import MatchedFrame, MatchedPair
from translient_gui.stats.tiles import strips
from translient_gui.subtract.archive import Archive
from translient_gui.subtract.maps import LOST, PairMaps, subtract
from translient_gui.subtract.planes import BYTES_A_PIXEL, packed_maps
from translient_gui.subtract.series import Series

Rule: TypeAlias = Literal["first", "previous", "stack"]
Reference: TypeAlias = Rule | Shot

RULES: tuple[Rule, ...] = ("first", "previous", "stack")
STACKED_FRAMES = 21


def chosen_reference(choice: FilePath | int, shots: tuple[Shot, ...]) -> Reference:
    """Return the reference given by a rule's name, a frame's file or a frame's number.

    Frames are numbered from 1 in order of time.
    """
    text = str(choice)
    for rule in RULES:
        if text.lower() == rule:
            return rule
    paths = [shot for shot in shots if isinstance(shot.source, str | os.PathLike)]
    named = [shot for shot in paths if os.path.realpath(shot.source) == os.path.realpath(text)]
    named += [shot for name in (text, Path(text).name) for shot in shots if shot.name == name]
    if named:
        return named[0]
    if text.isdecimal() and 1 <= int(text) <= len(shots):
        return shots[int(text) - 1]
    raise InputError(
        f"The reference is {text!r}, but must be first, previous, stack, the name of one of the "
        f"frames, or a number from 1 to {len(shots)}."
    )


@dataclass(frozen=True, eq=False)
class Comparisons:
    """Every frame in use against its reference, all on the earliest frame's grid."""

    series: Series
    reference: Reference = "first"
    stack: MatchedFrame | None = None
    archive: Archive | None = None
    """Holds the maps; None if they are the series' own, against the earliest frame."""

    @classmethod
    def of(cls, series: Series, reference: Reference, progress: Progress) -> "Comparisons":
        """Subtract this reference from every frame, unless the series has already done so."""
        if isinstance(reference, Shot):
            shot = next(shot for shot in series.shots if shot.source is reference.source)
            if shot.skipped:
                raise InputError(f"{shot.name} cannot be the reference. {shot.skipped}")
            reference = "first" if shot is series.frames[0] else shot
        if reference == "first":
            return cls(series)
        archive = Archive()
        # The maps without the frame, which takes one of the bytes.
        needed = (BYTES_A_PIXEL - 1) * series.earliest.image.size * len(series)
        archive.reserve(needed, "Another reference")
        made = cls(series, reference, _stack(series) if reference == "stack" else None, archive)
        for index in range(len(series)):
            progress("Subtracting the reference", index / len(series))
            if made.partner(index) != index:
                pair = made.pair(index)
                archive.put(index, packed_maps(subtract(pair, silent), pair))
        return made

    def partner(self, index: int) -> int | None:
        """Return the index of this frame's reference, which may be itself; None for the stack."""
        if isinstance(self.reference, Shot):
            return self.series.frames.index(self.reference)
        return {"first": 0, "previous": max(index - 1, 0), "stack": None}[self.reference]

    @cached_property
    def fwhm(self) -> float:
        """The reference's FWHM, the paper's unit of shift; the median for several frames."""
        single = self.reference not in ("previous", "stack")
        frames = [self.series.placed[self.partner(0) or 0]] if single else self.series.placed
        return float(np.median([placed.conditions.fwhm for placed in frames]))

    def pair(self, index: int) -> MatchedPair:
        """Return this frame matched with its reference."""
        own, partner = self.series.difference(index).pair, self.partner(index)
        if index and partner == 0:
            return own
        mask = own.mask if index else own.new.mask
        if partner is None:
            assert self.stack is not None
            return replace(own, ref=self.stack, mask=mask)
        other = self.series.difference(partner).pair
        return replace(own, ref=other.new, mask=mask | other.mask if partner else mask)

    def maps(self, index: int) -> PairMaps | None:
        """Return this frame's maps, or None if the frame is its own reference."""
        if self.partner(index) == index:
            return None
        return self.archive.get(index) if self.archive else self.series.difference(index).maps


def _stack(series: Series) -> MatchedFrame:
    """Stack the deepest frames by a weighted mean, which has a known PSF.

    Outliers from the median, such as movers and cosmic rays, are rejected.
    """
    chosen = series.deepest(STACKED_FRAMES)
    weights = np.array([series.placed[i].conditions.limit ** -2 for i in chosen], np.float32)
    weights /= weights.sum()
    frames = [series.difference(i).pair.new for i in chosen]
    noise = np.array([frame.noise.typical for frame in frames], np.float32)[:, None, None]
    image = np.zeros(series.shape, np.float32)
    for rows in strips(series.shape, 1 << 17):
        # Fetching the frames again releases the memory of the earlier strips.
        parts = [series.difference(i).pair.new for i in chosen]
        lost = np.array([frame.mask[rows] & LOST > 0 for frame in parts])
        lost[:, lost.all(axis=0)] = False
        pixels = np.array([frame.image[rows] for frame in parts])
        middle = (np.count_nonzero(~lost, axis=0, keepdims=True) - 1) // 2
        median = np.take_along_axis(np.sort(np.where(lost, np.inf, pixels), axis=0), middle, 0)
        # The seeing alone changes a star's pixels by a good part of their value.
        odd = lost | (np.abs(pixels - median) > 3.5 * noise + 0.7 * np.abs(median))
        image[rows] = np.tensordot(weights, np.where(odd, median, pixels), axes=1)
    variance = sum((w * frame.noise.values) ** 2 for w, frame in zip(weights, frames, strict=True))
    return MatchedFrame(
        info=replace(series.earliest.info, name=f"a stack of {len(frames)} frames"),
        image=image,
        mask=series.earliest.mask,
        psf=_mean_psf([frame.psf for frame in frames], weights, series.shape),
        noise=Mesh(np.sqrt(variance), series.shape),
        photon_variance=float(weights**2 @ [frame.photon_variance for frame in frames]),
        extra_variance=None,
    )


def _mean_psf(models: list[PsfModel], weights: Array, shape: tuple[int, int]) -> PsfModel:
    order = max(sum(power) for model in models for power in model.powers)
    size = max(max(model.basis.shape[1:]) for model in models) | 1
    x, y = (g.ravel() for g in np.meshgrid(*(np.linspace(0, n, order + 2) for n in shape[::-1])))
    stamps = np.tensordot(weights, [fitted_to(model.at(x, y), size) for model in models], axes=1)
    basis = np.linalg.lstsq(terms(x, y, order, shape), stamps.reshape(len(x), -1), rcond=None)[0]
    basis = basis.reshape(-1, size, size).astype(np.float32)
    return PsfModel(basis, powers(order), *unit_coordinates(shape))
