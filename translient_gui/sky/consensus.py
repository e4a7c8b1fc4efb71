"""Chooses the sky solution of a sequence's grid when its frames each have their own."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from translient_gui.formats.headers.solutions import angle
from translient_gui.model.frame import FrameInfo
from translient_gui.model.notice import Notice, some
from translient_gui.prepare.agreement import disagreement
from translient_gui.prepare.matched import MatchedPair
from translient_gui.sky.astrometry import grid_wcs

if TYPE_CHECKING:
    from astropy.wcs import WCS

MOST_PARTIES = 4
"""The most groups of solutions to keep: each costs a fit, and among more there is no majority."""


@dataclass
class _Party:
    wcs: "WCS"
    """The sky solution on which these frames agree, on the sequence's grid."""
    names: list[str]


class Consensus:
    """Groups the frames whose sky solutions put the same stars at the same positions."""

    def __init__(self, earliest: FrameInfo) -> None:
        self._earliest = earliest
        self._parties = [] if earliest.wcs is None else [_Party(earliest.wcs, [earliest.name])]
        self._solved = [party.names[0] for party in self._parties]
        self._apart = 0.0
        self._copied = False

    def add(self, info: FrameInfo, pair: MatchedPair) -> None:
        """Add a frame to the group that its solution agrees with, or start a new group."""
        if info.wcs is None:
            return
        self._solved.append(info.name)
        for party in self._parties:
            if not (apart := disagreement(info.wcs, party.wcs, pair.registration, pair.fwhm)):
                party.names.append(info.name)
                return
            self._apart = max(self._apart, apart)
            # A copy of the earliest solution, kept while the telescope drifted, is no evidence.
            own, first = info.wcs.wcs, self._parties[0].wcs.wcs
            self._copied |= [*own.crval, *own.crpix] == [*first.crval, *first.crpix]
        if len(self._parties) < MOST_PARTIES:
            ref = replace(pair.ref, info=replace(self._earliest, wcs=None))
            wcs = grid_wcs(pair.with_frames(replace(pair.new, info=info), ref, pair.mask))
            self._parties += [] if wcs is None else [_Party(wcs, [info.name])]

    @property
    def wcs(self) -> "WCS | None":
        return self._chosen().wcs if self._parties else None

    def notices(self) -> list[Notice]:
        """Return a notice if the frames' solutions disagree."""
        if not self._apart:
            return []
        chosen = self._chosen()
        agreeing = set(chosen.names)
        others = some([name for name in self._solved if name not in agreeing])
        text = (
            f"The sky solutions are up to {angle(self._apart)} apart on the same stars. RA and Dec "
            f"come from {chosen.names[0]}, against {others}."
        )
        return [Notice("solutions_disagree", text)]

    def _chosen(self) -> _Party:
        """Return the group of the earliest solution, unless most frames agree on another."""
        largest = max(self._parties, key=lambda party: len(party.names))
        outvoted = len(largest.names) > len(self._solved) / 2 and not self._copied
        return largest if outvoted else self._parties[0]
