"""Colour tables of 256 entries, all readable with the common forms of colour blindness."""

from functools import lru_cache

import numpy as np

from translient_gui.model.arrays import Array

_ANCHORS = {
    "gray": "000000 ffffff",
    "inverted": "ffffff 000000",
    "viridis": "440154 472d7b 3b528b 2c728e 21918c 28ae80 5ec962 addc30 fde725",
    "inferno": "000004 210c4a 57106e 8a226a bc3754 e45a31 f98e09 f9cb35 fcffa4",
    "cividis": "00224e 1a386f 434e6c 61656f 7d7c78 9b9476 bcae6c dec958 fee838",
    "diverging": "c4e8ff 4aa3e8 1f5390 14161b 83431a ec8a2e ffe9b8",
}


@lru_cache(maxsize=32)
def color_table(name: str, contrast: float = 1.0, bias: float = 0.5) -> Array:
    """Return a colour table as (256, 3) bytes.

    As in DS9, ``bias`` is the level drawn in the middle colour.
    """
    anchors = np.frombuffer(bytes.fromhex(_ANCHORS[name]), np.uint8).reshape(-1, 3)
    levels = (np.linspace(0, 1, 256) - bias) * contrast + 0.5
    places = np.linspace(0, 1, len(anchors))
    channels = [np.interp(levels, places, channel) for channel in anchors.T]
    return np.stack(channels, axis=1).round().astype(np.uint8)
