"""The list of panels: each one's tab, when it applies, and its module, loaded when first shown."""

from collections.abc import Callable
from dataclasses import dataclass

from translient_gui.review.workspace.workspace import Workspace


@dataclass(frozen=True)
class PanelKind:
    """The description of one panel, which can be read without importing the panel."""

    name: str
    """The panel's module; the class is this name in CamelCase, followed by ``Panel``."""
    title: str
    tip: str
    applies: Callable[[Workspace], object] = lambda workspace: True
    leads: Callable[[Workspace], object] = lambda workspace: False
    """Whether the panel comes to the front automatically. If several do, the first is shown."""


def _night(workspace: Workspace) -> object:
    return workspace.searched and workspace.searched.night


def _mover(workspace: Workspace) -> object:
    return workspace.curve and workspace.curve[1].moves


def _fixed(workspace: Workspace) -> object:
    return workspace.curve and not _mover(workspace)


def _faint(workspace: Workspace) -> object:
    from translient_gui.review.sequence.stacks import is_faint

    return workspace.curve and is_faint(*workspace.curve)


def _alert(workspace: Workspace) -> object:
    return workspace.searched and workspace.searched.alert


def _pair(workspace: Workspace) -> object:
    return workspace.searched and workspace.searched.pair


def _field_stars(workspace: Workspace) -> object:
    return _pair(workspace) and not _alert(workspace)


def _unplaced(workspace: Workspace) -> object:
    return workspace.review and workspace.review.unplaced()


OF_THE_FRAMES = (
    PanelKind("field", "Field", "The whole field, with a marker on each row"),
    PanelKind("gallery", "Gallery", "New, Reference and D of every row (G)"),
    PanelKind("quality", "Frames", "What the automatic steps found", _pair),
    PanelKind("frames", "Frames", "Every frame, used or not, and the reference", _night),
    PanelKind("aperture", "Aperture", "The curve of growth; the estimator, aperture and annulus",
              _night),
    PanelKind("notices", "Notices", "What was assumed, skipped or left out"),
    PanelKind("asteroids", "Asteroids", "The known asteroids that should be in the field",
              lambda workspace: workspace.known.expected),
    PanelKind("unplaced", "Unplaced", "Labels and edits that have no row now", _unplaced),
)  # fmt: skip
OF_THE_ROW = (
    PanelKind("alert", "Alert", "The survey's history, difference and fields", _alert, _alert),
    PanelKind("cloud", "Field Stars", "Shift against flux change", _field_stars, _field_stars),
    PanelKind("stack", "Stack", "The halves of the stack, other velocities, and its growth",
              _mover, _faint),
    PanelKind("shift", "Shift", "|S| and Zσ against how far the mover has gone", _mover, _mover),
    PanelKind("track", "Track", "Its places, and how far they lie from the fitted track", _mover),
    PanelKind("light_curve", "Light Curve", "The magnitude against time", _night, _night),
    PanelKind("period", "Period", "The Lomb–Scargle period, and the curve folded on it", _night),
    PanelKind("transit", "Transit", "A limb-darkened transit, fitted with the trends", _fixed),
    PanelKind("stars", "Stars", "The comparison stars, their scatter and magnitudes", _night),
    PanelKind("why", "Why?", "Each measurement against its cut (W)"),
)  # fmt: skip
