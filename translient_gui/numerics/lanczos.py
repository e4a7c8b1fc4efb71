"""OpenCV's Lanczos interpolation, compiled to run several times as fast.

Loading the compiler takes longer than one frame saves, so only sequences use it.
"""

from typing import Any

import cv2
import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from translient_gui.model.arrays import Array, Image
from translient_gui.stats.profiles import lanczos_kernel

PHASES = 32
"""Positions are rounded to this many steps per pixel, as in OpenCV."""
_RIM = 8


def interpolate(image: Image, x: Image, y: Image) -> Image:
    """Return the image's values at these positions, repeating the edge pixels beyond it."""
    padded = cv2.copyMakeBorder(image, _RIM, _RIM, _RIM, _RIM, cv2.BORDER_REPLICATE)
    values = np.empty(x.shape, np.float32)
    h, w = padded.shape
    _sample(padded.ravel(), h, w, x.ravel(), y.ravel(), _WEIGHTS, values.ravel())
    return values


def _weights() -> Array:
    distance = np.arange(-3, 5) - np.arange(PHASES)[:, None] / PHASES
    weights = lanczos_kernel(distance, 4)
    return (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32).ravel()


_WEIGHTS = _weights()


@intrinsic
def _weighted_square(
    _: Any, pixels: Any, corner: Any, width: Any, weights: Any, of_x: Any, of_y: Any
) -> Any:
    """Sum 8×8 weighted pixels with one vector instruction a row, which numba does not find."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        image, table = (
            context.make_array(signature.args[i])(context, builder, values[i]).data for i in (0, 3)
        )
        eight, lanes = ir.VectorType(ir.FloatType(), 8), ir.VectorType(ir.IntType(32), 8)

        def load(data: Any, index: Any) -> Any:
            pointer = builder.bitcast(builder.gep(data, [index]), eight.as_pointer())
            return builder.load(pointer, align=4)

        def shuffled(vector: Any, order: list[int]) -> Any:
            return builder.shuffle_vector(vector, vector, ir.Constant(lanes, order))

        start, down, total = values[1], load(table, values[5]), None
        for row in range(8):
            term = builder.fmul(load(image, start), shuffled(down, [row] * 8), flags=["fast"])
            total = term if total is None else builder.fadd(total, term, flags=["fast"])
            start = builder.add(start, values[2])
        total = builder.fmul(total, load(table, values[4]))
        for half in (4, 2, 1):
            total = builder.fadd(total, shuffled(total, [lane ^ half for lane in range(8)]))
        return builder.extract_element(total, ir.IntType(32)(0))

    return numba.float32(pixels, corner, width, weights, of_x, of_y), generate


@numba.njit(inline="always")
def _phase(place: float, length: int) -> int:
    """Return the start of a position's 8×8 square in the padded image, in 1/`PHASES` pixels."""
    nearest: Any = np.int32(np.rint(place * np.float32(PHASES)))
    return int(min(max(nearest + (_RIM - 3) * PHASES, 0), (length - 8) * PHASES))


@numba.njit(nogil=True, cache=True)
def _sample(
    pixels: Array, h: int, w: int, x: Array, y: Array, weights: Array, values: Array
) -> None:
    batch = 256
    corners, of_x, of_y = np.empty((3, batch), np.int32)
    for start in range(0, len(values), batch):
        xs, ys, out = (
            x[start : start + batch],
            y[start : start + batch],
            values[start : start + batch],
        )
        # Apart from the sums, this loop runs on eight places at once.
        for i in range(len(out)):
            across, down = _phase(xs[i], w), _phase(ys[i], h)
            corners[i] = down // PHASES * w + across // PHASES
            of_x[i], of_y[i] = across % PHASES * 8, down % PHASES * 8
        for i in range(len(out)):
            out[i] = _weighted_square(  # type: ignore[call-arg]
                pixels, np.intp(corners[i]), w, weights, of_x[i], of_y[i]
            )
