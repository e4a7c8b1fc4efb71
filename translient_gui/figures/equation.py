"""Typesets an equation with matplotlib's subset of TeX."""

import io

from matplotlib.font_manager import FontProperties
from matplotlib.mathtext import math_to_image

from translient_gui.figures.sequence import DRAWING
from translient_gui.model.errors import InputError


def equation_png(tex: str, pixels: float, ink: str, paper: str) -> bytes:
    """Return the equation as a PNG file, in type that is this many pixels high."""
    from matplotlib import rc_context

    buffer, font = io.BytesIO(), FontProperties(size=pixels, math_fontfamily="stix")
    try:
        with DRAWING, rc_context({"savefig.facecolor": paper}):
            math_to_image(f"${tex}$", buffer, font, dpi=72, format="png", color=ink)
    except (ValueError, RecursionError) as error:
        raise InputError(f"The equation {tex[:60]} cannot be typeset; check its TeX.") from error
    return buffer.getvalue()
