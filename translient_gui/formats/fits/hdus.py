"""Walking through the header-and-data units of a FITS file."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import BinaryIO

from translient_gui.formats.header import Header
from translient_gui.formats.stored import MOST_PLANES, Unreadable, check_unpacked

BLOCK, CARD = 2880, 80
MOST_HEADER_BLOCKS = 3000
PIXEL_TYPES = {8: "u1", 16: ">i2", 32: ">i4", 64: ">i8", -32: ">f4", -64: ">f8"}
_END = re.compile(rb"END[ \0\r\n]{5}")
_LIKE_A_CARD = re.compile(rb"[A-Z][A-Z0-9_ -]{7}= |COMMENT |HISTORY |HIERARCH |CONTINUE| {80}")
_PRINTABLE = bytes(range(32, 127))


@dataclass(frozen=True)
class Hdu:
    index: int
    header: Header
    start: int
    """Where its data begin, in bytes."""

    def axes(self, prefix: str = "") -> tuple[int, ...]:
        """Slowest first; the prefix "Z" gives those of a tile-compressed image."""
        count = self.header.integer(f"{prefix}NAXIS", 2 if f"{prefix}NAXIS2" in self.header else 0)
        axes = [self.header.integer(f"{prefix}NAXIS{n + 1}", -1) for n in range(min(count, 999))]
        if count < 0 or min(axes, default=0) < 0 or math.prod(filter(None, axes)) >= 2**63:
            raise Unreadable("has a damaged header that gives no valid image size (NAXIS)")
        return tuple(reversed(axes))

    @property
    def pixel_type(self) -> str:
        if (bits := self.header.integer("BITPIX")) not in PIXEL_TYPES:
            raise Unreadable("has a damaged header that gives no valid pixel type (BITPIX)")
        return PIXEL_TYPES[bits]

    @property
    def end(self) -> int:
        """Where its data end, without the padding."""
        if not (axes := self.axes()):
            return self.start
        values = math.prod(axes) + max(self.header.integer("PCOUNT"), 0)
        return self.start + values * int(self.pixel_type[-1])


def walk(file: BinaryIO, size: int | None) -> Iterator[Hdu]:
    """Each unit in turn, reading no further than asked. `size` is unknown for a gzipped file."""
    position, index = 0, 0
    while size is None or position < size:
        file.seek(position)
        header, length = _read_header(file, out_of_step=bool(size and size % BLOCK))
        if "BITPIX" not in header and "NAXIS" not in header:
            if index == 0:
                raise Unreadable("is not a FITS or XISF image, nor TIFF, PNG, JPEG, SER or raw")
            return
        hdu = Hdu(index, header, position + length)
        if index > MOST_PLANES:
            raise Unreadable(f"has more extensions than the limit of {MOST_PLANES:,}")
        if size is None:
            check_unpacked(hdu.end)
        yield hdu
        position, index = hdu.start + -(-(hdu.end - hdu.start) // BLOCK) * BLOCK, index + 1


def _read_header(file: BinaryIO, out_of_step: bool) -> tuple[Header, int]:
    """The header and its length in bytes. Without an END card it ends where the text does."""
    header, length, ended = Header(), 0, False
    cards: list[bytes] = []
    while not ended:
        block = file.read(BLOCK)
        following = [block[i : i + CARD] for i in range(0, len(block), CARD)]
        if not any(_LIKE_A_CARD.match(card) or _END.match(card) for card in following):
            break
        if length and following[0].startswith(b"XTENSION="):
            break
        if length > MOST_HEADER_BLOCKS * BLOCK:
            raise Unreadable("has a header that never ends")
        cards, length = following, length + BLOCK
        for card in cards:
            if ended := bool(_END.match(card)):
                break
            header.add_card(_decode(card))
        if len(block) < BLOCK and not ended and "BITPIX" in header:
            raise Unreadable("is truncated inside a header")
    if out_of_step:  # A card was cut out, or the padding left off: the data start early.
        while cards and _is_binary(cards[-1]):
            cards, length = cards[:-1], length - CARD
    return header, length


def _is_binary(card: bytes) -> bool:
    return len(card.translate(None, _PRINTABLE)) > CARD // 4 and bool(card.strip(b"\0 "))


def _decode(card: bytes) -> str:
    try:
        return card.decode()
    except UnicodeDecodeError:
        return card.decode("latin-1")
