"""The stack along the current mover's track, which is made when it is first asked for."""

from typing import TYPE_CHECKING

from translient_gui.review.workspace.on_show import OnShow
from translient_gui.review.workspace.signals import Runners, Task

if TYPE_CHECKING:
    from translient_gui.measure.evidence import Evidence


class Stacking:
    """Computes the current mover's stack in the background, and keeps it."""

    def __init__(self, shown: OnShow, runners: Runners) -> None:
        self._shown, self._worker = shown, runners(quiet=True)
        self.problem = ""
        self._asked: object = None
        self._evidence: Evidence | None = None

    def evidence(self) -> "Evidence | None":
        """Return the current mover's stack, starting its computation if necessary.

        Returns None until the stack is ready, which `view_changed` announces, or on a `problem`.
        """
        if (curve := self._shown.curve) is None or not curve[1].moves:
            return None

        def job(task: Task) -> "Evidence":
            from translient_gui.review.sequence.stacks import evidence_for

            return evidence_for(*curve, task)

        if self._asked != (asked := (curve[0].comparisons, curve[1])):
            self._asked, self._evidence, self.problem = asked, None, ""
            self._worker.submit(job, self._take, failed=self._fail)
        return self._evidence

    def _take(self, evidence: "Evidence") -> None:
        self._evidence = evidence
        self._shown.view_changed.emit()

    def _fail(self, sentence: str) -> None:
        self.problem = sentence
        self._shown.view_changed.emit()
