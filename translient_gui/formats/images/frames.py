"""Frames from files and from objects in memory, always on the grid as stored."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from translient_gui.formats.headers.describe import describe
from translient_gui.formats.headers.header import Header
from translient_gui.formats.headers.overscan import blank_overscan
from translient_gui.formats.images.companions import (
    companions_of,
    hidden_by,
    rejected_by,
    variance_of,
)
from translient_gui.formats.images.extensions import are_exposures, with_own_time
from translient_gui.formats.images.memory import memory_images
from translient_gui.formats.images.names import PACKED_SUFFIXES, has_frame_name, is_preview
from translient_gui.formats.images.planes import Layout
from translient_gui.formats.images.sources import FilePart, images_in, open_input
from translient_gui.formats.images.stored import MOST_PLANES, StoredImage, Unreadable, undo_asinh
from translient_gui.model.arrays import Image, Mask
from translient_gui.model.errors import InputError
from translient_gui.model.frame import DeferredFrame, Frame, FrameInfo
from translient_gui.model.notice import Notice
from translient_gui.model.settings import GAIA, FilePath, Settings


def read_frame(source: Any, name: str | None = None) -> Frame:
    """Read a path (with any ``[extension]`` or ``[plane=N]``), array, HDU, HDUList or CCDData.

    `name` is what messages call a frame that does not come from a file.
    """
    if isinstance(source, Frame):
        return source
    if isinstance(source, DeferredFrame):
        return source.make()
    if isinstance(source, str | os.PathLike):
        with _open(source) as chosen:
            return chosen.frame()
    name = name or f"the {type(source).__name__.replace('ndarray', 'array')}"
    try:
        frame = _Chosen(memory_images(source), name).frame()
    except Unreadable as error:
        raise InputError(f"{name} {error}.") from error
    if getattr(getattr(source, "wcs", None), "has_celestial", False):
        return replace(frame, info=replace(frame.info, wcs=source.wcs.celestial))
    return frame


def read_info(path: FilePath) -> FrameInfo:
    """Return a frame's `FrameInfo` from its header alone, without reading the pixels."""
    with _open(path) as chosen:
        return chosen.info()


def header_lines(path: FilePath) -> list[str]:
    """Return the keywords of a frame as they were understood, one a line."""
    with _open(path) as chosen:
        header = chosen.image.header.inherit(chosen.seen[0].header)
    cards = (
        f"{key:<8} = {value}" + (f" / {comment}" if (comment := header.comments.get(key)) else "")
        for key, value in header.values.items()
    )
    return [*cards, *(f"HISTORY {line}" for line in header.history)]


def list_frames(path: FilePath) -> list[str]:
    """Return a name that `read_frame` accepts for each frame in a file.

    Cubes, videos and files with an exposure in each extension give several names.
    """
    with _open(path) as chosen:
        return [str(part) for part in chosen.parts()] or [os.fspath(path)]


def list_infos(path: FilePath) -> dict[str, FrameInfo]:
    """Return `read_info` for each name of `list_frames`, in one pass over the file."""
    with _open(path) as chosen:
        infos = {str(part): chosen.part(part).info() for part in chosen.parts()}
        return infos or {os.fspath(path): chosen.info()}


def file_of(source: FilePath) -> Path:
    """Return the path of a name that may end in ``[extension]`` or ``[plane=N]``."""
    return FilePart.parse(source).path


def files_named_by(settings: Settings) -> list[Path]:
    """Return the PSF files, calibration files and star catalogue that the settings name."""
    named = (settings.psf_new, settings.psf_ref, *settings.bias, *settings.dark, *settings.flat)
    stars = [] if settings.stars is None or settings.stars == GAIA else [Path(settings.stars)]
    return [file_of(source) for source in named if source is not None] + stars


def is_frame_file(path: FilePath) -> bool:
    """Return whether a file is a frame, judged by its name. A preview among frames is not."""
    return has_frame_name(file_of(path)) and not is_preview(file_of(path))


@contextmanager
def _open(path: FilePath) -> Iterator["_Chosen"]:
    source = FilePart.parse(path)
    with open_input(source.path) as file, images_in(file, source.path.suffix) as images:
        yield _Chosen(images, source.name, source)


class _Chosen:
    """The image that was asked for, with the rest of its file still unread."""

    def __init__(
        self, images: Iterator[StoredImage], name: str, source: FilePart | None = None
    ) -> None:
        self.name, self.source, self.path = name, source, source.path if source else None
        self.extension = source.extension if source else None
        self.plane = source.plane - 1 if source and source.plane is not None else None
        self.unseen, self.seen = images, list[StoredImage]()
        self.image = self._choose()
        self.layout = Layout.of(self.image)

    def parts(self) -> list[FilePart]:
        """Return the address of each frame, if the file has several and none was chosen."""
        if self.source is None or self.plane is not None:
            return []
        if (count := self.layout.frames) > 1:
            self.image.check()
            if count > MOST_PLANES:
                raise Unreadable(f"has {count:,} planes, more than the limit of {MOST_PLANES:,}")
            return [replace(self.source, plane=plane + 1) for plane in range(count)]
        # Looking behind a compressed image takes as long as reading it.
        packed = self.source.path.suffix.lower() in PACKED_SUFFIXES
        alone = packed and self.image.index == 0 and self.image.header.text("EXTEND") != "T"
        if self.extension is not None or alone:
            return []
        with suppress(Unreadable, EOFError):  # Reading the frame says what is wrong with the rest.
            self.seen.extend(self.unseen)
        images = self._science()
        if len(images) < 2 or not are_exposures([self._header_of(i, True) for i in images]):
            return []
        return [replace(self.source, extension=str(image.index)) for image in images]

    def part(self, source: FilePart) -> "_Chosen":
        """Return the chosen image for one of `parts`."""
        image = self.image if source.plane else self.seen[int(source.extension or 0)]
        return _Chosen(iter([self.seen[0], image]), source.name, source)

    def _science(self) -> list[StoredImage]:
        return [image for image in self.seen if _is_image(image) and image.role == "science"]

    def _header_of(self, image: StoredImage, one_of_several: bool) -> Header:
        primary = Header() if _is_image(self.seen[0]) else self.seen[0].header
        return (with_own_time if one_of_several else Header.inherit)(image.header, primary)

    def info(self) -> FrameInfo:
        planes = self.layout.planes
        if self.plane is None and self.layout.frames > 1:
            example = f"{self.name}[plane=1]" if self.path else "cube[0]"
            raise Unreadable(f"is a cube of {planes:,} planes; choose one, as in {example}")
        if self.plane is not None and not 0 <= self.plane < planes:
            raise Unreadable(f"has no plane {self.plane + 1}, only 1 to {planes:,}")
        header = self._header_of(self.image, self.extension is not None)
        in_time = self.plane if self.layout.frames > 1 else None
        if self.image.plane_header:
            header, in_time = self.image.plane_header(self.plane or 0).inherit(header), None
        info = describe(header, self.name, self.layout.shape, self.path, in_time)
        file = self.path.name if self.path else self.name
        own = (Notice(notice.code, f"{file} {notice}.", file) for notice in self.image.notices)
        info = replace(info, notices=(*own, *info.notices))
        if self.layout.colour and self.plane is None:
            text = f"{self.name} has three planes, which were averaged as red, green and blue."
            notice = Notice("colours_averaged", text)
            return replace(info, bayer=False, notices=(*info.notices, notice))
        return info

    def frame(self) -> Frame:
        info = self.info()
        data = self.layout.read(self.image, self.plane).astype(np.float32, copy=False)
        notices = list(info.notices)
        if undo_asinh(data, self.image.header):
            text = f"{self.name} is stored on an asinh scale, and was made linear."
            notices.append(Notice("asinh_undone", text))
        if lines := blank_overscan(data, self.image.header):
            text = f"{lines} lines of overscan or padding in {self.name} were left out."
            notices.append(Notice("overscan", text))
        try:
            self.seen.extend(self.unseen)
            bad, variance = self._quality(data)
        except Unreadable as error:
            bad = variance = None
            text = f"{self.name} {error}; only its image was used."
            notices.append(Notice("extensions_unread", text))
        notices += hidden_by(bad, data, self.name)
        chips = self._science()
        if len(chips) > 1 and self.extension is None:
            how = f"; choose another as in {self.path.name}[{chips[1].index}]" if self.path else ""
            text = f"{self.name} holds {len(chips)} images, and the first was used{how}."
            notices.append(Notice("several_images", text))
        return Frame(data, replace(info, notices=tuple(notices)), bad, variance)

    def _choose(self) -> StoredImage:
        for image in self.unseen:
            self.seen.append(image)
            if self.extension is None:
                if _is_image(image) and image.role == "science":
                    return image
            elif _is_called(image, self.extension):
                if not _is_image(image):
                    raise Unreadable(f"has no image in its extension [{self.extension}]")
                return image
        images = [image for image in self.seen if _is_image(image)]
        if not images:
            raise Unreadable("holds no two-dimensional image")
        if self.extension is None:
            return images[0]
        choices = ", ".join(f"[{i.index}] {i.name}".strip() for i in images[:8])
        more = " and more" if len(images) > 8 else ""
        raise Unreadable(f"has no extension [{self.extension}]; its images are {choices}{more}")

    def _quality(self, data: Image) -> tuple[Mask | None, Image | None]:
        if self.image.role != "science":
            return None, None
        bad, variance = None, None
        for image in companions_of(self.image, [i for i in self.seen if _is_image(i)]):
            plane = self.layout.read(image, self.plane)
            if image.role == "mask":
                header = image.header.inherit(self.image.header).inherit(self.seen[0].header)
                rejected: Mask | None = rejected_by(plane, data, header)
            else:
                found, rejected = variance_of(plane, image.role)
                variance = found if variance is None else variance
            if rejected is not None and rejected.any():
                bad = rejected if bad is None else bad | rejected
        return bad, variance


def _is_image(image: StoredImage) -> bool:
    return sum(length > 1 for length in image.shape) >= 2 and min(image.shape) > 0


def _is_called(image: StoredImage, extension: str) -> bool:
    """Return whether `extension` names this image, as ``2``, ``SCI`` or ``SCI,2``."""
    name, _, version = (part.strip() for part in extension.upper().partition(","))
    if name.isdecimal() and not version:
        return image.index == int(name)
    named = name == (image.name or ("PRIMARY" if image.index == 0 else ""))
    return named and version in ("", str(image.header.integer("EXTVER", 1)))
