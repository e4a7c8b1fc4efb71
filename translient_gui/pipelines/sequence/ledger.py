"""The record of the frames registered so far, and of their notices."""

from copy import deepcopy
from dataclasses import replace

import numpy as np

from translient_gui.model.notice import Notice, has_code
from translient_gui.pipelines.sequence.intake import Intake
from translient_gui.pipelines.sequence.remarks import folded
from translient_gui.prepare.frame import PreparedFrame
from translient_gui.prepare.register.registration import Transform
from translient_gui.prepare.screening import Conditions, faults
from translient_gui.sky.consensus import Consensus
from translient_gui.subtract.archive import Archive
from translient_gui.subtract.series import Placed, Series, Subtracted


class Ledger:
    """Collects subtracted frames and their notices, and builds the `Series` from them."""

    def __init__(
        self, intake: Intake, archive: Archive, first: int, earliest: PreparedFrame
    ) -> None:
        self.intake, self.archive, self.first, self.earliest = intake, archive, first, earliest
        self.placed: list[Placed] = []
        self.solutions: Consensus | None = None
        self.remarks: dict[int, list[str]] = {}
        """The notices of each registered frame, by its number."""
        self.notices = list(intake.listing.notices)

    def place(self, number: int) -> None:
        """Add a frame whose subtraction is in the archive."""
        first, earliest = self.first, self.earliest
        done: Subtracted = self.archive.get(number)
        pair, conditions = done.difference.pair, done.conditions
        if not self.placed:
            own = Conditions.of(earliest, earliest, None)
            if words := faults([conditions, own])[0]:
                self.intake.skip(number, f"{pair.new.info.name} {words}")
                return
            same = Transform.affine(np.eye(2, 3), earliest.info.shape)
            self.placed.append(Placed(first, own, same, pair.fwhm))
            self.remarks[first] = list(earliest.info.notices)
            general = (text for text in done.warnings if not getattr(text, "frame", ""))
            self.notices += [text for text in general if not has_code(text, "solutions_disagree")]
        self.remarks[number] = list(pair.new.info.notices)
        for each, info in ((number, pair.new.info), (first, earliest.info)):
            about = (text for text in done.warnings if getattr(text, "frame", "") == info.name)
            self.remarks[each] += [text for text in about if text not in self.remarks[each]]
        self.solutions = self.solutions or Consensus(earliest.info)
        self.solutions.add(self.intake.shots[number].info or pair.new.info, pair)
        # A copy, since an array that is read from the archive keeps its file open.
        transform = deepcopy(pair.registration.transform)
        self.placed.append(Placed(number, conditions, transform, pair.fwhm))

    def series(self) -> Series:
        """Return the series so far.

        All frames are judged again each time, because typical conditions are better known with
        each.
        """
        intake, earliest = self.intake, self.earliest
        shots, used, notices = list(intake.shots), [], list(self.notices)
        found = faults([placed.conditions for placed in self.placed])
        for placed, words in zip(self.placed, found, strict=True):
            shot = shots[placed.number]
            if words:
                shots[placed.number] = replace(shot, skipped=f"{shot.name} {words}")
            else:
                used.append(placed)
        # Include skipped frames: a notice of a stretch, say, explains why a frame looks shallow.
        remarks = folded({shots[number].name: said for number, said in self.remarks.items()})
        if any(has_code(notice, "clock_wrong") for notice in notices):
            remarks = [remark for remark in remarks if not has_code(remark, "clock_unset")]
        notices += [*remarks, *(self.solutions.notices() if self.solutions else ())]
        bands = sorted({placed.conditions.band for placed in used} - {""})
        if len(bands) > 1:
            # The pair's notice about filters does not apply to a sequence.
            notices = [notice for notice in notices if not has_code(notice, "filters_differ")]
            text = (
                f"The filters differ ({', '.join(bands)}): each has its own zero of magnitude, but "
                "S against a frame of another filter also holds the star's colour."
            )
            notices.append(Notice("filters_differ", text))
        if used and used[0].number:
            notices.append(f"Positions are on {earliest.info.name}, the earliest usable frame.")
        return Series(
            tuple(shots),
            intake.listing.timed,
            intake.settings,
            tuple(used),
            self.archive,
            earliest,
            self.solutions.wcs if self.solutions else None,
            tuple(dict.fromkeys([*intake.masters.warnings, *notices])),
            calibration=intake.masters.sentences
            or intake.listing.unused_calibration(intake.settings),
        )
