"""Guided lessons: one TOML file each, in which every step sets the lab up and says what to see."""

import tomllib
from dataclasses import dataclass
from pathlib import Path

from translient_gui.teach.setup import Setup


@dataclass(frozen=True, kw_only=True)
class Step:
    text: str
    setup: Setup
    task: str = ""
    """Something for the class to try."""
    dials: tuple[str, ...] = ()
    """The sliders that the step offers."""
    page: str = "live"
    arrows: bool = False
    """Show the vector field z."""
    question: str = ""
    """Shown in place of D, the statistics and the call, which would give the answer away."""
    call: str = ""
    """The call that the text counts on: motion, variability or none."""


@dataclass(frozen=True)
class Lesson:
    title: str
    steps: tuple[Step, ...]


def read_lessons(folder: Path) -> list[Lesson]:
    """In the order of their files' names."""
    return [_lesson(path) for path in sorted(folder.glob("*.toml"))]


def _lesson(path: Path) -> Lesson:
    lesson = tomllib.loads(path.read_text(encoding="utf-8"))
    steps = []
    for step in lesson["step"]:
        start = Setup.of_paper(step.pop("paper")) if "paper" in step else Setup()
        step["setup"] = start.changed(**step.get("setup", {}))
        step["text"] = " ".join(step["text"].split())
        step["dials"] = tuple(step.get("dials", ()))
        steps.append(Step(**step))
    return Lesson(lesson["title"], tuple(steps))
