"""Moved or varied? Rounds of random sources that grow fainter."""

import math
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from translient_gui.formats.tables.columns import Columns, led_by
from translient_gui.model.candidate import Call
from translient_gui.teach.experiment import Experiment, run_experiment
from translient_gui.teach.setup import Setup

QUESTIONS = 10
SEEDS = 9999
"""The largest random seed, which is short enough to write on a board."""
_EASIEST, _HARDEST = 30.0, 7.0
"""The significance of the first and of the last change of a round."""


@dataclass(frozen=True)
class Question:
    """One simulated source, and whether it really moved or varied."""

    experiment: Experiment
    truth: Call


@dataclass(frozen=True)
class QuizResult:
    """Whether the player and the paper's rule answered one question correctly."""

    truth: Call
    player: bool
    rule: bool


class Quiz:
    """Keeps the player's score, and beside it that of the paper's rule."""

    def __init__(self, seed: int | None = None) -> None:
        self.restart(seed)

    def restart(self, seed: int | None = None) -> None:
        """Begin a round. One seed gives everyone the same questions; by default it is random."""
        self.seed = int(np.random.default_rng().integers(1, SEEDS + 1)) if seed is None else seed
        self._rng = np.random.default_rng(self.seed)
        self.number = 0
        self.marks: list[QuizResult] = []
        self.advance()

    @property
    def finished(self) -> bool:
        return len(self.marks) == QUESTIONS

    def advance(self) -> None:
        """Go on to the next question."""
        self.guess: Call | None = None
        self.question = self._ask(self.number / (QUESTIONS - 1))
        self.number += 1

    def answer(self, guess: Call) -> None:
        """Record the player's answer. Only the first answer to a question counts."""
        if self.guess is None:
            self.guess = guess
            truth, call = self.question.truth, self.question.experiment.candidate.call
            self.marks.append(QuizResult(truth, guess == truth, call == truth))

    def score_columns(self, name: str) -> Columns:
        """Return a table of the answers so far, with the running score."""
        right = [mark.player for mark in self.marks]
        columns: Columns = {
            "question": list(range(1, len(right) + 1)),
            "truth": [mark.truth for mark in self.marks],
            "right": right,
            "rule_right": [mark.rule for mark in self.marks],
            "score": list(accumulate(map(int, right))),
        }
        return led_by(columns, name=name, seed=self.seed)

    def _ask(self, difficulty: float) -> Question:
        rng = self._rng
        before, after = rng.uniform(3.8, 5.0, 2).round(1).tolist()
        setup = Setup(
            dx=0.0,
            dy=0.0,
            flux_ref=3.0,
            flux_new=3.0,
            width_ref=before,
            height_ref=before,
            width_new=after,
            height_new=after,
            host=float(rng.choice([0, 0, 60, 120])),
        )
        filters = setup.simulation.filters
        wanted = _EASIEST * (_HARDEST / _EASIEST) ** difficulty * float(filters.sigma)
        truth: Call = "motion" if rng.random() < 0.5 else "variability"
        if truth == "motion":
            shift = wanted / setup.flux_ref / math.sqrt(filters.gradient_covariance[0, 0])
            angle = rng.uniform(0, 2 * math.pi)
            setup = setup.changed(dx=shift * math.cos(angle), dy=shift * math.sin(angle))
        else:
            change = rng.choice([-1, 1]) * wanted / math.sqrt(filters.sharpness)
            setup = setup.changed(flux_new=setup.flux_ref + float(change))
        return Question(run_experiment(setup, int(rng.integers(2**31))), truth)
