"""A lesson on the displayed source, using that source's own numbers."""

import math
from dataclasses import dataclass

from translient_gui.model.candidate import Candidate
from translient_gui.review.panels import Panels
from translient_gui.review.readout import sigmas

DETECTED = 5.0
"""Below this significance in σ, the lesson treats a peak as noise."""
RESOLVED = 2.0
"""A mover's two images no longer overlap when they are this many FWHMs apart."""

_VERDICTS = {
    "mover": "It moved by far more than the other stars in these frames do.",
    "variable": "A star is there in both frames, and it changed by far more than the others do.",
    "transient": "Only one frame has it, and nothing like it has gone from nearby.",
    "jitter": "Noise, or the other stars in these frames, change as much, so it is not listed.",
    "artifact": "A fault of the frames accounts for it, so it is not listed.",
}


@dataclass(frozen=True)
class Stop:
    """One step of the lesson."""

    title: str
    text: str
    panels: int = 5
    """How many of the cutouts are shown at this step."""


def tour(source: Candidate, panels: Panels) -> list[Stop]:
    """Return the steps that explain a source, from the two frames to the verdict."""
    s, z, fwhm = abs(source.s), source.z_sigma, panels.fwhm_d
    apart = math.dist((source.s_x, source.s_y), (source.z_x, source.z_y))
    resolved = source.verdict == "mover" and source.shift > RESOLVED * fwhm
    if max(s, z) < DETECTED:
        shape, call = (
            "Here it holds little but noise.",
            "Neither reaches 5σ, so the call means nothing.",
        )
    elif resolved:
        shape = (
            f"This source went {source.shift:.1f} pixels, clear of itself: D has a dark spot where "
            "it was and a bright one where it is."
        )
        call = f"The call is {source.call}: so far apart, each spot looks like a change of flux."
        call = call if source.call == "variability" else "Zσ is the higher, so the call is motion."
    elif source.call == "motion":
        shape = "Here it is a dipole: light is missing behind the source and added ahead of it."
        call = "Zσ is the higher, so the call is motion."
    else:
        change = "gained" if source.s > 0 else "lost"
        shape = f"Here it is mostly one spot, of the flux that the new frame has {change}."
        call = "|S| is the higher, so the call is variability."
    return [
        Stop(
            "Two frames",
            "These are your own frames, with the sky taken off and the stars laid on each other. "
            f"Their FWHM is {panels.fwhm_new:.1f} pixels in New and {panels.fwhm_ref:.1f} in "
            "Reference. Can you see what changed? Choose another row at any time, and the lesson "
            "follows.",
            2,
        ),
        Stop(
            "The difference",
            "Each frame is blurred with the other's PSF before D is taken, so that all that stayed "
            f"the same cancels. {shape}",
            3,
        ),
        Stop(
            "Did its flux change?",
            f"S adds up D with the weights of the PSF. |S| reaches {sigmas(s)}σ here, at the +.",
            4,
        ),
        Stop(
            "Did it shift?",
            f"Zσ measures the gradient of S. Within {panels.radius:.0f} pixels of the +, it is "
            f"{sigmas(z)}σ, at the ×, {apart:.1f} pixels away. {call}",
        ),
        Stop(
            "The verdict",
            "On real frames every bright star jitters a little, and hot pixels make peaks too. So "
            f"the call is only the start, and the verdict here is {source.verdict}. "
            f"{_VERDICTS[source.verdict]} Press W to see each test.",
        ),
    ]
