"""Guided lessons: one TOML file each, in which every step sets the lab up and says what to see."""

import tomllib
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from translient_gui.formats.images.sources import open_input
from translient_gui.formats.images.stored import Unreadable
from translient_gui.formats.tables.spreadsheet import table_bytes, text_lines
from translient_gui.stats.paper.simulations import SIMULATIONS
from translient_gui.teach.setup import DIALS, LARGEST_SHIFT, Setup

PAGES = ("", "live", "roc", "null")
CALLS = ("", "motion", "variability", "none")
PLACES = (8, 56)
"""The range of a source's starting x and y in pixels, well inside the lab's images."""
_RANGES = {
    **{name: (dial.low, dial.high) for name, dial in DIALS.items()},
    **dict.fromkeys(("dx", "dy"), (-LARGEST_SHIFT, LARGEST_SHIFT)),
    **dict.fromkeys(("x_ref", "y_ref"), PLACES),
}


@dataclass(frozen=True, kw_only=True)
class Step:
    """One step of a lesson: the lab's setup, and what is shown with it."""

    text: str = ""
    setup: Setup
    task: str = ""
    """Something for the class to try."""
    dials: tuple[str, ...] = ()
    """The sliders that the step offers."""
    panels: int = 5
    """How many cutouts are shown, from the left. With fewer than five, the call is hidden."""
    plain: bool = False
    """Whether the third cutout is the plain New − Reference instead of D."""
    page: str = ""
    """The plots under the cutouts, if any."""
    arrows: bool = False
    """Show the vector field z."""
    question: str = ""
    """Shown in place of the call, the truth and the marks, which would give the answer away."""
    equation: str = ""
    """TeX, shown under the cutouts."""
    caption: str = ""
    """What the equation's symbols are, and where it is from."""
    call: str = ""
    """The call that the text assumes."""


@dataclass(frozen=True)
class Lesson:
    """A titled list of steps."""

    title: str
    steps: tuple[Step, ...]


def read_lessons(folder: Path) -> list[Lesson]:
    """Return the lessons of a folder, in the order of their files' names."""
    return [read_lesson(path) for path in sorted(folder.glob("*.toml"))]


def read_lesson(path: Path) -> Lesson:
    """Read a lesson. Raises `InputError`, which names the step and the key that are wrong."""
    with open_input(path) as file:
        try:
            lesson = tomllib.loads("".join(text_lines(table_bytes(file))[0]))
        except tomllib.TOMLDecodeError as error:
            raise Unreadable(f"is not a lesson in TOML: {error}") from error
        given = lesson.get("step")
        if not (given and isinstance(given, list) and all(isinstance(s, dict) for s in given)):
            raise Unreadable("has no steps; begin each with [[step]]")
        steps = []
        for number, step in enumerate(given, 1):
            try:
                steps.append(_step(step))
            except ValueError as error:
                raise Unreadable(f"has a fault in step {number}: {error}") from error
    return Lesson(str(lesson.get("title", path.stem)), tuple(steps))


def _step(given: dict[str, Any]) -> Step:
    setup = _setup(given.pop("paper", None), given.pop("setup", {}))
    values: dict[str, Any] = {}
    defaults = {field.name: field.default for field in fields(Step) if field.name != "setup"}
    for key, value in given.items():
        _check_among("a key", key, (*defaults, "setup", "paper"))
        values[key] = tuple(value) if isinstance(value, list) else value
        if type(values[key]) is not type(defaults[key]):
            wanted = {str: "text", int: "a whole number", bool: "true or false", tuple: "a list"}
            raise ValueError(f"{key} must be {wanted[type(defaults[key])]}")
    values["text"] = " ".join(values.get("text", "").split())
    step = Step(setup=setup, **values)
    _check_among("panels", step.panels, (2, 3) if step.plain else (2, 3, 4, 5))
    _check_among("page", step.page, PAGES)
    _check_among("call", step.call, CALLS)
    for dial in step.dials:
        _check_among("a dial", dial, tuple(DIALS))
    return step


def _setup(paper: Any, values: Any) -> Setup:
    _check_among("paper", paper, (None, *SIMULATIONS))
    if not isinstance(values, dict):
        raise ValueError("setup must be a table, such as { dx = 2, dy = 0 }")
    for name, value in values.items():
        _check_among("a setting", name, tuple(_RANGES))
        low, high = _RANGES[name]
        if not (isinstance(value, int | float) and low <= value <= high):
            raise ValueError(f"{name} must be a number from {low:g} to {high:g}")
    return (Setup.of_paper(paper) if paper else Setup()).changed(**values)


def _check_among(what: str, value: Any, allowed: tuple[Any, ...]) -> None:
    if value not in allowed:
        raise ValueError(
            f"{what} is {value!r}, not one of {', '.join(map(str, filter(None, allowed)))}"
        )
