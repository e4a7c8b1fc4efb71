"""Attaches what a pair has too to the sequence tab: the gallery, report, regions and SAMP."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from PyQt6.QtCore import QItemSelection, QObject, QTimer
from PyQt6.QtWidgets import QStackedWidget

from translient_gui.model.sequence import SkyObject
from translient_gui.pipelines.sequence.describe import sky_places
from translient_gui.review.panels import Panels
from translient_gui.review.sequence import scenes
from translient_gui.review.sequence.rejected import accepted_rows
from translient_gui.review.sequence.vetted import VettedSequence
from translient_gui.ui.desk.exports import Exports
from translient_gui.ui.desk.gallery import gallery_commands
from translient_gui.ui.desk.sending import Sending
from translient_gui.ui.sequence.gallery import SequenceGallery

if TYPE_CHECKING:
    from translient_gui.ui.sequence.view import SequenceView


class SequenceDesk(QObject):
    def __init__(self, view: "SequenceView") -> None:
        super().__init__(view)
        self._view = view
        self.gallery = SequenceGallery(view, self.select_many)
        self.pages = QStackedWidget()
        """The gallery, and the page that the tab puts in front of it."""
        self.pages.addWidget(self.gallery)
        self.exports = Exports(view, self.snapshot, view.exports.inputs)
        self.sending = Sending(view, self)
        commands = gallery_commands(
            lambda: self.select_many(view.visible_rows()), self._toggle_gallery, toolbar=True
        )
        self.actions = view.host.add_commands(view, commands)
        # A list changes its rows and its selection in several steps.
        self._settling = QTimer(self, singleShot=True, interval=0)
        self._settling.timeout.connect(self.follow)
        for table in (view.side.objects, view.side.rejected):
            table.selectionModel().selectionChanged.connect(lambda: self._settling.start())
            table.model().modelReset.connect(lambda: self._settling.start())

    def follow(self) -> None:
        view = self._view
        self.exports.offer(view.result is not None)
        self.sending.offer(view.result is not None, view.entry is not None)
        self.gallery.follow()

    def select_many(self, rows: Sequence[SkyObject]) -> None:
        view = self._view
        if rows and view.entry not in rows:
            view.select(rows[0])
        table, chosen, selection = view.side.table, set(rows), QItemSelection()
        for number, row in enumerate(table.rows):
            if row in chosen:
                selection.select(*[table.model().index(number, 0)] * 2)
        model = table.selectionModel()
        model.select(selection, model.SelectionFlag.ClearAndSelect | model.SelectionFlag.Rows)

    def snapshot(self) -> VettedSequence:
        """The result on show with its labels and matches, safe to hand to a worker."""
        view, result, labeller = self._view, self._view.result, self._view.labeller
        assert result is not None
        labeller.bar.note.commit()
        rows = [*accepted_rows(result), *filter(labeller.mark_of, result.rejected_sources)]
        marks = [labeller.mark_of(row) for row in rows]
        return VettedSequence(
            result, rows, marks, labeller.orphans(), view.known.matches, view.session.complete
        )

    def frames(self) -> Callable[[], Panels]:
        assert self._view.result is not None
        return partial(scenes.frame_panels, self._view.result, self._view.stage.index)

    def place(self) -> tuple[SkyObject, float, float]:
        """Where it is in the frame on show."""
        result, row = self._view.result, self._view.entry
        assert result is not None and row is not None
        marker = scenes.marker_of(result, row, self._view.stage.index)
        (ra,), (dec,) = sky_places(result.series, np.array([marker.x]), np.array([marker.y]))
        return row, float(ra), float(dec)

    def show_field(self) -> None:
        if self.pages.currentWidget() is self.gallery:
            self._toggle_gallery()

    def shut_down(self) -> None:
        self._settling.stop()
        self.sending.shut_down()

    def _toggle_gallery(self) -> None:
        self.pages.setCurrentIndex(1 - self.pages.currentIndex())
        (self.gallery if self.gallery.isVisible() else self._view).setFocus()
