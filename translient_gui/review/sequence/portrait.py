"""The one picture of an object that stands for it in the gallery and in the report."""

from translient_gui.model.arrays import Array
from translient_gui.model.progress import Progress, silent
from translient_gui.model.sequence import SkyObject
from translient_gui.pipelines.sequence.result import SequenceResult
from translient_gui.review.display import Display, cutout_colors
from translient_gui.review.panels import Layer
from translient_gui.review.sequence import scenes, stacks
from translient_gui.review.sequence.rejected import measured_rows


def portrait(
    result: SequenceResult, row: SkyObject, display: Display, progress: Progress = silent
) -> tuple[dict[Layer, Array], str]:
    """The five cutouts, and what they are of: its clearest frame, or if it is faint the stack."""
    (target,) = measured_rows(result, [row], progress)
    index = scenes.clearest_frame(target)
    window = scenes.framing(result, target, index, True, display)
    if stacks.is_faint(result, target):
        evidence = stacks.evidence_for(result, target, progress)
        panels = stacks.stack_panels(result, target, evidence)
        colors = cutout_colors(panels, *target.at(evidence.clock), window[2], display)
        return colors, stacks.stack_heading(evidence)
    colors = cutout_colors(scenes.frame_panels(result, index, window), *window, display)
    return colors, f"Cutouts of {result.frames[index].name}"
