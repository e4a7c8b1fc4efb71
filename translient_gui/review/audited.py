"""An audit and a picture of its unsearched area, prepared off the GUI thread."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.audit import Audit
from translient_gui.model.progress import Progress
from translient_gui.review.reductions import halve_bits, halve_by_mean

if TYPE_CHECKING:
    from translient_gui.pipelines.pair_result import PairResult
    from translient_gui.pipelines.sequence.result import SequenceResult

LARGEST_SIDE = 800


@dataclass(frozen=True, eq=False)
class Audited:
    """An audit with reduced images of the reference and of the unsearched pixels."""

    audit: Audit
    sky: Array
    """The reference, in grey levels from 0 to 1."""
    unsearched: Array
    step: int
    """The reduction factor: reference pixels per pixel of `sky` and `unsearched`."""

    @classmethod
    def of(
        cls,
        result: "PairResult | SequenceResult",
        frames: tuple[Any, Any] | None,
        progress: Progress,
    ) -> Self:
        """Run the audit, and reduce its images for display."""
        from translient_gui.pipelines.audit.run import audit
        from translient_gui.pipelines.pair_result import PairResult

        found = audit(result, frames, progress=progress)
        sky = result.ref if isinstance(result, PairResult) else result.series.earliest.image
        unsearched, step = found.area.unsearched, 1
        while max(sky.shape) > LARGEST_SIDE:
            sky, unsearched, step = halve_by_mean(sky), halve_bits(unsearched), 2 * step
        noise = float(np.percentile(np.abs(sky[sky != 0]), 68))
        return cls(found, np.clip(0.15 + np.arcsinh(sky / noise / 3) / 4, 0, 1), unsearched, step)
