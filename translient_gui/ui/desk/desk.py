"""Attaches labels, the gallery, queues, known objects and exports to the pair tab."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from PyQt6.QtCore import QObject, QTimer

from translient_gui.model.candidate import Candidate
from translient_gui.model.settings import Settings
from translient_gui.review.subject import Subject
from translient_gui.ui.desk.alert_panel import AlertPanel
from translient_gui.ui.desk.exports import PairExports
from translient_gui.ui.desk.gallery import Gallery, gallery_commands
from translient_gui.ui.desk.known_pair import KnownInPair
from translient_gui.ui.desk.labeller import Labeller
from translient_gui.ui.desk.opener import ReviewOpener
from translient_gui.ui.desk.orphans import OrphanList
from translient_gui.ui.desk.queue import QueueRunner
from translient_gui.ui.desk.sending import Sending
from translient_gui.ui.pair.view import PairView

if TYPE_CHECKING:
    from astropy.table import Table

    from translient_gui.pipelines.pair_result import PairResult
    from translient_gui.review.vetted import Vetted


class Desk(QObject):
    def __init__(self, pair: PairView) -> None:
        super().__init__(pair)
        self.pair = pair
        self.reviews = ReviewOpener(pair, self.open_queue)
        self.labeller = Labeller(pair.host, pair, pair)
        self.gallery = Gallery(pair, self.labeller)
        self.known = KnownInPair(pair)
        self.exports = PairExports(pair, self.snapshot, lambda: self.labeller.labels)
        self.sending = Sending(pair, self)
        self.queue = QueueRunner(pair, self.labeller, self.exports)
        self.alert = AlertPanel()
        self.orphans = OrphanList(self.labeller)
        commands = gallery_commands(
            lambda: pair.select_many(pair.visible_rows()), self._toggle_gallery
        )
        self.actions = pair.host.add_commands(pair, commands)
        self._lay_out()
        self._connect()
        if pair.result:
            self._show_result(pair.result)
            self.labeller.selection_changed()

    def open_queue(self, paths: Sequence[Path], settings: Settings) -> None:
        """Alert files, folders of them, or the results folder of a batch."""
        self.queue.open(paths, settings)

    def open_review(self, path: Path) -> None:
        self.reviews.open(path)

    def snapshot(self) -> "Vetted":
        """The result on show with its labels and matches, safe to hand to a worker."""
        from translient_gui.review.vetted import Vetted

        result, labeller = self.pair.result, self.labeller
        assert result is not None
        labeller.bar.note.commit()
        marks = [None if row.merged_into else labeller.mark_of(row) for row in result.rows]
        return Vetted(result, marks, labeller.orphans(), self.known.matches)

    def frames(self) -> Callable[[], "PairResult | None"]:
        result = self.pair.result
        return lambda: result

    def place(self) -> tuple[Candidate, float, float]:
        row = self.pair.selected
        assert row is not None
        return row, row.ra, row.dec

    def _offer_sending(self) -> None:
        self.sending.offer(self.pair.result is not None, self.pair.selected is not None)

    def shut_down(self) -> None:
        self._selecting.stop()
        self.labeller.shut_down()
        self.sending.shut_down()

    def _lay_out(self) -> None:
        pair = self.pair
        pair.add_bar(self.labeller.bar)
        pair.add_column("Label", "Your label; ✎ marks a note", self._label_cell)
        pair.add_top_panel("Gallery", "New, Reference and D of every row (G)", self.gallery)
        pair.add_side_panel("Other labels", "Labels that have no candidate now", self.orphans)
        pair.set_panel_visible(self.orphans, False)
        pair.table_to_save = self._table

    def _connect(self) -> None:
        pair = self.pair
        # The table adds to a selection without a word from the tab, and in several steps.
        self._selecting = QTimer(self)
        self._selecting.setSingleShot(True)
        self._selecting.timeout.connect(self._follow_selection)
        if model := pair.list.table.selectionModel():
            model.selectionChanged.connect(lambda: self._selecting.start(0))
        pair.selected_changed.connect(self._follow_selection)
        pair.result_changed.connect(self._show_result)
        self.queue.alerts_open.connect(lambda on: pair.set_panel_visible(self.gallery, not on))
        pair.result_changed.connect(self._offer_sending)
        pair.selected_changed.connect(self._offer_sending)
        self._offer_sending()
        self.orphans.chosen.connect(pair.measure_at)
        self.orphans.filled.connect(self._show_orphans)

    def _show_result(self, result: "PairResult") -> None:
        alert = getattr(result, "alert", None)
        frames, identity = (result.new_info, result.ref_info), alert.identity if alert else ""
        subject = Subject.of_pair(*frames, result.settings, identity)
        in_queue = bool(self.queue.queue.items)
        matched = result.difference.pair
        back = matched.registration.transform.back if subject.kind == "pair" else None
        self.labeller.open(subject, result.sources, result.quality.fwhm_difference, in_queue, back)
        self.alert.show_alert(alert, result.quality.notices, self.pair.card)
        # A stamp has no field stars to plot.
        self.pair.show_beside_field(self.alert if alert else None)

    def _follow_selection(self) -> None:
        self._selecting.stop()
        self.labeller.selection_changed()
        self.gallery.follow()

    def _show_orphans(self, any_there: bool) -> None:
        self.pair.set_panel_visible(self.orphans, any_there)
        if any_there and not self.queue.queue.items:
            self.pair.raise_panel(self.orphans)

    def _toggle_gallery(self) -> None:
        if self.queue.queue.has_alerts:
            tiles = self.queue.gallery
            self.pair.raise_panel(self.pair.field if tiles.isVisible() else tiles)
            return
        opening = not self.gallery.isVisible()
        self.pair.raise_panel(self.gallery if opening else self.pair.field)
        (self.gallery if opening else self.pair).setFocus()

    def _label_cell(self, row: Candidate) -> str:
        mark = self.labeller.mark_of(row)
        return f"{mark.label}{' ✎' if mark.note else ''}".strip() if mark else ""

    def _table(self) -> "Table":
        from translient_gui.formats.columns import as_table

        return as_table(self.snapshot().columns())
