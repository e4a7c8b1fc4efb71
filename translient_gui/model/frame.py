"""One exposure, as a file or a caller gave it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal, Protocol, TypeAlias

from translient_gui.model.arrays import Array, Image, Mask
from translient_gui.model.settings import FilePath
from translient_gui.model.setup import Setup
from translient_gui.model.site import Site

if TYPE_CHECKING:
    from astropy.wcs import WCS

FrameKind: TypeAlias = Literal["light", "bias", "dark", "flat"]


class ImageContainer(Protocol):
    """An astropy HDU or ``CCDData``, described here so that astropy need not be imported."""

    @property
    def data(self) -> object: ...


FrameSource: TypeAlias = FilePath | Array | ImageContainer | Sequence[ImageContainer]
"""One frame: a path with any ``[extension]``, a 2-D array, an HDU, a CCDData or an HDUList."""


@dataclass(frozen=True, kw_only=True)
class FrameInfo:
    """Everything about a frame except its pixels."""

    name: str
    """The name used in messages: the file's name, with its ``[extension]`` if one was chosen."""
    shape: tuple[int, int]
    path: Path | None = None
    kind: FrameKind = "light"
    wcs: "WCS | None" = None
    """A usable celestial solution, or None."""
    time: float | None = None
    """Mid-exposure, as a UTC modified Julian date."""
    other_times: tuple[float, ...] = ()
    """Other mid-exposure times, from header keywords that contradict `time`."""
    exposure: float | None = None
    """Seconds."""
    gain: float | None = None
    """Electrons per count as the header claims it, which is often wrong."""
    saturation: float | None = None
    """The saturation level in counts, as the header claims it."""
    bayer: bool = False
    """Whether the header declares a raw colour mosaic."""
    setup: Setup = Setup()  # noqa: RUF009 (it is frozen)
    target: str = ""
    band: str = ""
    """The filters in the beam, joined by "+" if there are several."""
    site: Site | None = None
    airmass: float | None = None
    """The site and airmass, as stated in the header or derived from it."""
    calibrated: bool = False
    """Whether the header's history records that a bias, dark or flat was applied."""
    survey: str = ""
    """The title of the sky survey that the frame was made from, if any."""
    notices: tuple[str, ...] = ()
    """Sentences on what the reader had to assume or repair."""


@dataclass(frozen=True)
class Frame:
    """Pixels on the grid as stored, in native float32."""

    data: Image
    """NaN where there is no sky: blanks, overscan. Never written to."""
    info: FrameInfo
    bad: Mask | None = None
    """Pixels that the file's own mask, quality or weight plane rejects."""
    variance: Image | None = None
    """From the file's error, variance or weight plane, in counts squared."""


@dataclass(frozen=True)
class DeferredFrame:
    """A frame that is remade on each read, so that altered frames are never all in memory."""

    make: Callable[[], Frame]

    @property
    def data(self) -> Image:
        return self.make().data
