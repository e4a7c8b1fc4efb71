"""Names for the arrays that the layers exchange."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Image: TypeAlias = NDArray[np.float32]
"""Pixels as ``image[y, x]``, 0-based, with whole numbers at pixel centres."""

Mask: TypeAlias = NDArray[np.bool_]
Array: TypeAlias = NDArray[Any]
