"""Frames from files and from objects in memory."""

from pathlib import Path
from typing import Any

import numpy as np

from translient_gui.model.frame import Frame, FrameInfo


def read_frame(source: Any) -> Frame:
    if isinstance(source, Frame):
        return source
    if isinstance(source, np.ndarray):
        return Frame(source.astype(np.float32), FrameInfo(name="the array", shape=source.shape))
    from astropy.io import fits

    path = Path(source)
    data = np.array(fits.getdata(path, memmap=False), np.float32)
    return Frame(data, FrameInfo(name=path.name, shape=data.shape, path=path))


def read_info(path: Any) -> FrameInfo:
    return read_frame(path).info
