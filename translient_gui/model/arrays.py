"""Names for the arrays that the layers exchange."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Image: TypeAlias = NDArray[Any]
"""float32 pixels as ``image[y, x]``, 0-based, with whole numbers at pixel centres.

The type leaves float32 out, since the stubs of OpenCV and NumPy lose it in most calls.
"""

Mask: TypeAlias = NDArray[np.bool_]
Array: TypeAlias = NDArray[Any]
