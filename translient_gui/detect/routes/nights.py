"""One mover on several nights: the nights' own tracks, joined where each predicts the next."""

import numpy as np

from translient_gui.detect.clues import Clues
from translient_gui.detect.paths import path_through
from translient_gui.detect.places import Places
from translient_gui.detect.velocities import MOST_MISMATCH, night_mismatch
from translient_gui.model.arrays import Array


def propose(clues: Clues) -> Places:
    """Propose tracks that join single-night tracks whose motions agree."""
    clock, tracks = clues.epochs.clock, clues.tracks
    centred = np.isfinite(tracks.errors)
    rows = np.flatnonzero(tracks.listed & ~tracks.places.present.all(axis=1))
    rows = rows[np.count_nonzero(centred[rows], axis=1) >= 3]
    rows = rows[np.argsort(tracks.places.present[rows].argmax(axis=1), kind="stable")]
    nights = clues.epochs.nights

    def together(rows: list[int]) -> tuple[Array, Array]:
        own = np.array(rows)[centred[rows].argmax(axis=0)], np.arange(len(clock))
        return tracks.centres[own], tracks.errors[own]

    chains: list[list[int]] = []
    for row in rows:
        for chain in chains:
            apart = not (tracks.places.present[chain] & tracks.places.present[row]).any()
            if apart and night_mismatch(clock, nights, *together([*chain, row])) < MOST_MISMATCH:
                chain.append(row)
                break
        else:
            chains.append([row])
    chains = [chain for chain in chains if len(chain) > 1]
    paths, present = (
        np.zeros((len(chains), len(clock), 2)),
        np.zeros((len(chains), len(clock)), bool),
    )
    for number, chain in enumerate(chains):
        frames, (centres, errors) = np.flatnonzero(centred[chain].any(axis=0)), together(chain)
        paths[number] = path_through(clock, frames, centres[frames], errors[frames])
        first, last = np.flatnonzero(tracks.places.present[chain].any(axis=0))[[0, -1]]
        present[number, first : last + 1] = True
    return Places.tracks(paths, present=present)
