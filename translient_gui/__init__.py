"""Compare two images of the sky: did it move, or did it vary?

The names in ``__all__`` and the command line are the public interface. They load on first
use, so that the window and ``--help`` open without waiting for the science libraries.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"
__all__ = [
    "AlertList",
    "Audit",
    "Candidate",
    "FrameQuality",
    "FrameSource",
    "InputError",
    "Maps",
    "Measurement",
    "Notice",
    "PairQuality",
    "PairResult",
    "SequenceResult",
    "Settings",
    "SkyObject",
    "SourceFit",
    "alerts",
    "audit",
    "compare",
    "fit_source",
    "labels",
    "sequence",
    "statistics",
]

# No subpackage may have one of these names: importing it would replace the function.
_HOMES = {
    "AlertList": "pipelines.alert_list",
    "Audit": "model.audit",
    "Candidate": "model.candidate",
    "FrameQuality": "model.quality",
    "FrameSource": "model.frame",
    "InputError": "model.errors",
    "Maps": "stats.maps",
    "Measurement": "model.sequence",
    "Notice": "model.notice",
    "PairQuality": "model.quality",
    "PairResult": "pipelines.pair_result",
    "SequenceResult": "pipelines.sequence.result",
    "Settings": "model.settings",
    "SkyObject": "model.sequence",
    "SourceFit": "stats.fit",
    "alerts": "pipelines.alert_list",
    "audit": "pipelines.audit.run",
    "compare": "pipelines.pair",
    "fit_source": "stats.fit",
    "labels": "review.stored_labels",
    "sequence": "pipelines.sequence.run",
    "statistics": "stats.maps",
}

if TYPE_CHECKING:
    from translient_gui.model.audit import Audit
    from translient_gui.model.candidate import Candidate
    from translient_gui.model.errors import InputError
    from translient_gui.model.frame import FrameSource
    from translient_gui.model.notice import Notice
    from translient_gui.model.quality import FrameQuality, PairQuality
    from translient_gui.model.sequence import Measurement, SkyObject
    from translient_gui.model.settings import Settings
    from translient_gui.pipelines.alert_list import AlertList, alerts
    from translient_gui.pipelines.audit.run import audit
    from translient_gui.pipelines.pair import compare
    from translient_gui.pipelines.pair_result import PairResult
    from translient_gui.pipelines.sequence.result import SequenceResult
    from translient_gui.pipelines.sequence.run import sequence
    from translient_gui.review.stored_labels import labels
    from translient_gui.stats.fit import SourceFit, fit_source
    from translient_gui.stats.maps import Maps, statistics
else:
    # Hidden from type checkers, which would otherwise accept any misspelt name.
    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
