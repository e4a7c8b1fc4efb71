"""Which files are frames, by their names."""

import os
from functools import lru_cache
from pathlib import Path

RAW_SUFFIXES = (
    *(".dng", ".cr2", ".cr3", ".crw", ".nef", ".nrw", ".arw", ".raf", ".orf", ".rw2", ".pef"),
    ".srw",
)
PACKED_SUFFIXES = (".gz", ".bz2", ".xz")
_ORIGINALS = (".fits", ".fit", ".fts", ".fz", ".xisf", ".ser", *RAW_SUFFIXES)
_RANKS = (_ORIGINALS, (".tif", ".tiff"), (".png",), (".jpg", ".jpeg"))
"""The suffixes in order of quality, from a camera's original data to pictures for display."""
FRAME_SUFFIXES = tuple(suffix for rank in _RANKS for suffix in rank)


def has_frame_name(path: Path) -> bool:
    """Return whether the name is a frame's; hidden files, such as macOS's "._" ones, are not."""
    return _rank(path.name) is not None


def is_preview(path: Path) -> bool:
    """Return whether this is a picture among frames of a better format, such as a thumbnail."""
    if not (rank := _rank(path.name)):
        return False
    try:
        counts = _census(path.absolute().parent, path.parent.stat().st_mtime_ns)
    except OSError:
        return False
    # One master dark or stack does not make previews of a night of pictures, nor does one video.
    better = sum(counts[:rank])
    return better >= min(counts[rank], 2) and (rank > 1 or better >= counts[rank]) and better > 0


@lru_cache(maxsize=8)
def _census(folder: Path, changed: int) -> list[int]:
    ranks = [_rank(name) for name in os.listdir(folder)]  # noqa: PTH208 (names are enough)
    return [ranks.count(rank) for rank in range(len(_RANKS))]


def _rank(name: str) -> int | None:
    name = name.lower()
    for suffix in PACKED_SUFFIXES:
        name = name.removesuffix(suffix)
    found = (rank for rank, suffixes in enumerate(_RANKS) if name.endswith(suffixes))
    return None if name.startswith(".") else next(found, None)
