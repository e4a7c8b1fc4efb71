"""The sequence tab: it keeps its views on one result, one object and one frame."""

from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtWidgets import QSizePolicy, QWidget

from translient_gui.model.sequence import SkyObject
from translient_gui.model.settings import Settings
from translient_gui.pipelines.sequence.result import SequenceResult
from translient_gui.review.folder import Contents
from translient_gui.review.sequence import scenes, stacks
from translient_gui.review.sequence.rejected import accepted_rows, counterpart
from translient_gui.review.subject import Subject
from translient_gui.ui.audit.line import AuditLine
from translient_gui.ui.desk.labeller import Labeller
from translient_gui.ui.desk.orphans import OrphanList
from translient_gui.ui.host import Host
from translient_gui.ui.pair.controls import CallControls
from translient_gui.ui.sequence.choices import Choices
from translient_gui.ui.sequence.commands import add_commands
from translient_gui.ui.sequence.comparison import ComparisonStars
from translient_gui.ui.sequence.desk import SequenceDesk
from translient_gui.ui.sequence.exports import SequenceExports
from translient_gui.ui.sequence.known import KnownInSequence
from translient_gui.ui.sequence.known_rate import KnownRateDialog
from translient_gui.ui.sequence.lists import FrameRow
from translient_gui.ui.sequence.origin import Origin
from translient_gui.ui.sequence.pages import PlotPages
from translient_gui.ui.sequence.picker import Picker
from translient_gui.ui.sequence.player import Player
from translient_gui.ui.sequence.session import SequenceSession
from translient_gui.ui.sequence.side import Side
from translient_gui.ui.sequence.stage import SequenceImages
from translient_gui.ui.sequence.watcher import Watcher
from translient_gui.ui.solve import SolveDialog
from translient_gui.ui.tab import Tab
from translient_gui.ui.widgets import column, holder, panel, splitter


class SequenceView(Tab):
    choice_wanted = pyqtSignal(object, object, object)
    """The `Contents` on show, the `Settings`, and the sources in use."""

    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self._user_chose = False
        self._pending: SkyObject | None = None
        """A rejected object that was chosen, and has no measurements to show yet."""
        self.session = SequenceSession(host, self)
        self.stage = SequenceImages(host, self)
        self.plots, self.player = (
            PlotPages(host, self.stage.stacker),
            Player(host, self.stage, self),
        )
        self.watcher = Watcher(host, self.session, self)
        self.side = Side(lambda target: self.labeller.label_of(target))
        self.audit = AuditLine(host, self, "sequence")
        self.side.add_under_list(self.audit)
        self.exports = SequenceExports(self)
        self.labeller = Labeller(host, self, self)
        self.comparison = ComparisonStars(
            self.session, self.stage, self.plots.curve, self.labeller.keeper
        )
        self.plot_panel = panel(column(self.plots))
        self.picker, self.choices = Picker(self), Choices(self)
        self.origin = Origin(self)
        self.controls = CallControls(self.choices, host.warn)
        self.side.add_over_list(self.controls)
        self.commands = add_commands(self)
        card, exports = self.stage.card, self.exports.actions
        self.why_button, self.fit_button = card.add_stacked(
            self.commands["why"], self.commands["fit"]
        )
        _, self.report_button = card.add_stacked(exports["figure"], exports["report"])
        self.desk = SequenceDesk(self)
        self._lay_out()
        self.known = KnownInSequence(self)
        self._connect()
        self.player.follow_stage()
        self.exports.follow()
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)

    def _lay_out(self) -> None:
        self.plot_panel.setMinimumWidth(405)  # For a mover's six tabs.
        top = splitter(Qt.Orientation.Horizontal, self.stage.field, self.plot_panel)
        self.desk.pages.setCurrentIndex(self.desk.pages.addWidget(top))
        above = holder(column(self.desk.pages, self.player))
        stack = splitter(Qt.Orientation.Vertical, above, self.stage.strip)
        for widget in (top, stack):
            widget.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self._figure = holder(column(stack, self.stage.card))
        across = splitter(Qt.Orientation.Horizontal, self.side, self._figure)
        across.setStretchFactor(1, 1)
        self.side.add_over_list(self.origin.bar)
        self.setLayout(column())
        self.layout().addWidget(across, 1)
        self.layout().addWidget(self.labeller.bar)
        self.remember(across, "sequence/across", [350, 1000], share=0.27)
        self.remember(self.side, "sequence/side", [4400, 2200])
        self.remember(stack, "sequence/stack", [6500, 3500])
        self.hold_cutouts(stack, self.stage.strip)
        self.remember(top, "sequence/top", [5000, 5000])

    def _connect(self) -> None:
        self.session.changed.connect(self._show_result)
        self.session.settled.connect(self._show_state)
        self.session.finished.connect(self._announce)
        self.session.settled.connect(self._explain_pending)
        for table in (self.side.objects, self.side.rejected):
            table.chosen.connect(self.select)
            table.selectionModel().selectionChanged.connect(self.labeller.selection_changed)
        self.side.filtered.connect(self._follow_filter)
        self.side.search.returnPressed.connect(self.setFocus)
        self.side.rows_changed.connect(lambda: self.stage.mark(self.visible_rows(), self.result))
        self.side.list_chosen.connect(self._show_list)
        self.labeller.changed.connect(self.exports.follow)
        self.side.frames.chosen.connect(self._choose_frame)
        self.side.reference_chosen.connect(self.session.use_reference)
        self.plots.chosen.connect(self.go_to)
        self.player.frame_wanted.connect(self.go_to)
        self.controls.entered.connect(self.setFocus)
        self.watcher.switched.connect(self._follow_watcher)
        self._orphans = OrphanList(self.labeller)
        self._orphans.chosen.connect(self.measure_at)
        self._orphans.filled.connect(self._show_orphans)
        self.side.tabs.addTab(self._orphans, "Other Labels")
        self._show_orphans(False)

    @property
    def result(self) -> SequenceResult | None:
        return self.session.result

    @property
    def selected(self) -> SkyObject | None:
        return self.stage.target

    @property
    def entry(self) -> SkyObject | None:
        """The selected object as the lists hold it."""
        target = self._pending or self.selected
        return counterpart(target, self.result.rejected_sources) if target and self.result else None

    def figure(self) -> QWidget:
        return self._figure

    def shut_down(self) -> None:
        self.player.stop()
        self.watcher.end()
        self.audit.clear()
        self.labeller.shut_down()
        self.desk.shut_down()

    def open_contents(self, contents: Contents, settings: Settings, chosen: tuple) -> None:
        self.origin.contents = contents
        self.open(contents.paths, settings, chosen)

    def open(self, paths: Sequence[Path], settings: Settings, chosen: tuple = ()) -> None:
        self.player.stop()
        self.audit.interrupt()
        if (folder := self.watcher.folder) and tuple(paths) == (folder,) and not chosen:
            self.watch(folder, settings)
        else:
            self.watcher.end()
            self.session.open(paths, settings, chosen=chosen)
        self.choices.opened(paths, settings, chosen)

    def watch(self, folder: Path, settings: Settings) -> None:
        self.session.stop_growing()
        self.watcher.begin(folder, settings)

    def _follow_watcher(self) -> None:
        """An audit would never catch up with a growing night, so it waits for the end."""
        self._show_subject()
        if self.watcher.folder:
            self.audit.clear()
        elif self.result and self.session.complete and not self.session.searching:
            self.audit.follow(self.result)

    def _show_subject(self) -> None:
        self.set_subject(scenes.title(self.result, self.session.paths, self.watcher.folder))

    @cached_property
    def known_rate(self) -> KnownRateDialog:
        dialog = KnownRateDialog(self.host, self)
        dialog.track_chosen.connect(lambda track: self.session.measure_track(track, self.select))
        return dialog

    @cached_property
    def solving(self) -> SolveDialog:
        dialog = SolveDialog(self.host, self, lambda: self.result, self.session.solve)
        self.session.changed.connect(dialog.follow)
        return dialog

    def selection(self) -> list[SkyObject]:
        """Rows as the lists hold them: rejected ones have no measurements."""
        return self.side.table.selection() or ([entry] if (entry := self.entry) else [])

    def visible_rows(self) -> Sequence[SkyObject]:
        return self.side.table.rows

    def refresh_rows(self) -> None:
        self.side.fill()

    def set_row_filter(self, keep: Callable[[SkyObject], bool] | None) -> None:
        self.side.keep(keep)
        self.side.mark_object(self.entry)

    def _follow_filter(self) -> None:
        """The selection stays, or passes to the first row."""
        if (rows := self.visible_rows()) and self.entry not in rows:
            self.select(rows[0])
        else:
            self.side.mark_object(self.entry)

    def select(self, target: SkyObject) -> None:
        self._user_chose = True
        if self.result and (measured := counterpart(target, self.result.rows)):
            self._show_object(measured, scenes.clearest_frame(measured))
        else:
            self._await_measurements(target)

    def step(self, by: int) -> None:
        if rows := list(self.visible_rows()):
            place = rows.index(entry) + by if (entry := self.entry) in rows else 0
            self.select(rows[min(max(place, 0), len(rows) - 1)])

    def go_to(self, index: int) -> None:
        self._user_chose = True
        self.player.set_stacked(False)
        if self.result and index != self.stage.index:
            self._show_frame(self.result, self.selected, index)

    def measure_at(self, x: float, y: float) -> None:
        self.picker.measure_at(x, y)

    def _show_result(self, same_frames: bool) -> None:
        """A result that grows keeps the user's object and frame, once they have chosen any."""
        result, before = self.result, self._pending or self.selected
        assert result is not None
        if not same_frames:
            self._user_chose = self.player.chose_to_follow = False
            self.picker.end()
            self.audit.clear()
        series = result.series
        self._show_subject()
        self.player.timeline.show_frames(series)
        self.commands["solve"].setEnabled(True)
        target, index = next(iter(accepted_rows(result)), None), len(series) - 1
        if self._user_chose:
            index = min(self.stage.index, index)
            if before:
                target = scenes.successor(result, before, not self.session.running) or target
        elif target and not self.session.running:
            index = scenes.clearest_frame(target)
        self._show_state()
        unmeasured = target if target and not target.measurements else None
        self._show_object(None if unmeasured else target, index, keep_stack=self._user_chose)
        self.stage.explain_emptiness(self.side.why_empty)
        infos = [shot.info for shot in result.frames if shot.info]
        subject = Subject.of_sequence(infos, series.settings)
        rows = [*accepted_rows(result), *result.rejected_sources]
        self.labeller.open(subject, rows, series.fwhm, keep_history=same_frames)
        self.labeller.selection_changed()
        if unmeasured:
            self._await_measurements(unmeasured)

    def _show_state(self) -> None:
        self.stage.filling = self.session.running
        if result := self.result:
            self.side.show_result(result, self.session.running, self.session.complete)
            self.commands["rejected"].setEnabled(self.side.lists.isTabEnabled(1))
            self.commands["known_rate"].setEnabled(not self.session.running)
            if not self._pending:
                self.stage.explain_emptiness(self.side.why_empty)

    def _announce(self) -> None:
        if self.result:
            self.host.notify(scenes.summary(self.result))
            if not self.watcher.folder:
                self.audit.follow(self.result)

    def _show_object(self, target: SkyObject | None, index: int, keep_stack: bool = False) -> None:
        if (result := self.result) is None:
            return
        self._pending = None
        self.labeller.pause(False)
        self.side.show_list(target is not None and target.rejected)
        if target and not self.player.chose_to_follow:
            self.player.suggest_following(scenes.is_fast(result, target))
        if not keep_stack:
            faint = target is not None and stacks.is_faint(result, target)
            if faint:
                self.player.stop()
            self.stage.stacked = faint
        self.side.mark_object(target)
        self.plots.show_object(result, target)
        self._show_frame(result, target, index)
        self.known.show_selected()
        self.desk.follow()
        self.exports.follow()
        self.labeller.selection_changed()

    def _await_measurements(self, row: SkyObject) -> None:
        """Until its cutouts are on show, a key must not label an object unseen."""

        def show(measured: SkyObject) -> None:
            if self._pending is row:
                self.select(measured)

        self._pending = row
        self.labeller.pause(True)
        self.side.show_list(True)
        self.side.mark_object(row)
        self.plots.show_object(self.result, None)
        self.plots.why.show_row(row)
        self.stage.show_pending(row, "Measuring it in every frame…")
        self.known.show_selected()
        self.desk.follow()
        self.exports.follow()
        self.session.measure_rejected(row, show)

    def _explain_pending(self) -> None:
        if self._pending:
            self.side.rejected.mark(-1)  # So that a click on the same row chooses it again.
            self.stage.show_pending(self._pending, "Not measured: choose it again to see it.")

    def toggle_list(self) -> None:
        self._show_list(not self.side.shows_rejected)

    def _show_list(self, rejected: bool) -> None:
        """Go to the first row of the listed or of the rejected objects."""
        self._show_object(None, self.stage.index)
        self.side.show_list(rejected)
        if rows := self.visible_rows():
            self.select(rows[0])
        else:
            self.stage.card.show_message("No objects", self.side.hint.text())

    def _show_frame(self, result: SequenceResult, target: SkyObject | None, index: int) -> None:
        self.stage.show(result, target, index)
        self.plots.mark_frame(index)
        self.player.follow_stage()
        self.side.frames.mark(result.series.placed[index].number)

    def _choose_frame(self, row: FrameRow) -> None:
        if row.index is not None:
            self.go_to(row.index)
        elif row.shot.skipped:
            self.host.notify(row.shot.skipped)

    def _show_orphans(self, any_left: bool) -> None:
        self.side.tabs.setTabVisible(self.side.tabs.indexOf(self._orphans), any_left)
