"""The pair tab: it lays out the views and keeps them on one result and one candidate."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtWidgets import QSizePolicy, QSplitter, QStackedWidget, QTabBar, QTabWidget, QWidget

from translient_gui.model.candidate import Candidate
from translient_gui.model.settings import Settings
from translient_gui.review.panels import Panels
from translient_gui.review.readout import describe_pixel
from translient_gui.ui.audit.line import AuditLine
from translient_gui.ui.folder.bar import CalibrationBar
from translient_gui.ui.host import Host
from translient_gui.ui.pair.candidates import CandidateList
from translient_gui.ui.pair.cloud import CloudPlot
from translient_gui.ui.pair.commands import PairCommands
from translient_gui.ui.pair.controls import CallControls
from translient_gui.ui.pair.quality import QualityPanel
from translient_gui.ui.pair.session import Job, PairInputs, PairSession
from translient_gui.ui.tab import Tab
from translient_gui.ui.views import why
from translient_gui.ui.views.card import Card
from translient_gui.ui.views.field import FieldView
from translient_gui.ui.views.strip import CutoutStrip
from translient_gui.ui.widgets import column, holder, panel, row, splitter

if TYPE_CHECKING:
    from translient_gui.pipelines.pair_result import PairResult

_CLICK = "Click anywhere on the field to measure that place."
_LARGE_SHARE = 0.62
"""Of the height, for large cutouts and those of an alert, whose field shows little more."""


class PairView(Tab):
    result_changed = pyqtSignal(object)
    selected_changed = pyqtSignal(object)
    rows_changed = pyqtSignal()
    pair_opened = pyqtSignal()

    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self.selected: Candidate | None = None
        self.table_to_save: Callable[[], Any] | None = None
        """Makes the table that Save Table writes, if that is more than the result's own."""
        self._stamps = False
        self._usual_stack: list[int] = []
        self.session = PairSession(host, self)
        self.field = FieldView(host.display, "Drop two frames here, or a folder, or alerts.")
        self.strip = CutoutStrip(host.display)
        self.card = Card("The verdict on the selected candidate will be shown here.")
        self.list = CandidateList(host)
        self.audit = AuditLine(host, self, "pair")
        self.controls = CallControls(self.session, host.warn)
        self.quality, self.cloud = QualityPanel(), CloudPlot()
        self.why = why.WhyView()
        self.calibration = CalibrationBar(host)
        self.commands = PairCommands(self)
        on_field = [*self.field.commands(), self.field.large_command(self.strip)]
        self.field.use_actions(host.add_commands(self, on_field))
        self._lay_out()
        self._connect()
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setFocus()

    def _lay_out(self) -> None:
        self._side = QTabWidget()
        self.add_side_panel("Frames", "What the automatic steps found", self.quality)
        self._top_tabs, self._top = QTabBar(expanding=False), QStackedWidget()
        for tabs in (self._side, self._side.tabBar(), self._top_tabs):
            tabs.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.field.layout().setContentsMargins(0, 0, 0, 0)
        self._aside = QStackedWidget()
        self._aside.addWidget(self.cloud)
        self._sky = splitter(Qt.Orientation.Horizontal, self.field, self._aside)
        self.add_top_panel("Field", "The whole field, with a marker on each row", self._sky)
        heading = row(self._top_tabs, None, spacing=14)
        heading.addWidget(self.field.toolbar, 1000)
        self._stack: QSplitter = splitter(
            Qt.Orientation.Vertical, panel(column(heading, self._top, spacing=4)), self.strip
        )
        self._figure = holder(column(self._stack, self.card))
        self._stack.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        listing, side = (
            panel(column(self.calibration, self.controls, self.list, self.audit)),
            panel(column(self._side)),
        )
        self._left = left = splitter(Qt.Orientation.Vertical, listing, side)
        across = splitter(Qt.Orientation.Horizontal, left, self._figure)
        self.setLayout(column())
        self.layout().addWidget(across, 1)
        # A second panel shows the tab bar, which without a parent would open as a window.
        self.add_top_panel(why.TITLE, f"{why.TIP} (W)", self.why)
        # A larger window goes to the images and the table.
        across.setStretchFactor(1, 1)
        left.setStretchFactor(0, 1)
        self.remember(across, "pair/across", [425, 900], share=0.32)
        self.remember(left, "pair/left", [350, 305])
        self.remember(self._stack, "pair/stack", [5900, 4100])
        self.remember(self._sky, "pair/sky", [7000, 3000])
        self.hold_cutouts(self._stack, self.strip)

    def cutout_share(self, stack: QSplitter) -> float | None:
        large = self._left.isHidden() or (self._stamps and not self.was_dragged(stack))
        return _LARGE_SHARE if large else super().cutout_share(stack)

    def _connect(self) -> None:
        self.session.changed.connect(self._show_result)
        self.session.loader.busy_changed.connect(self.audit.interrupt)
        self.calibration.switched.connect(self._switch_calibration)
        self.session.measured.connect(self.select)
        self.list.chosen.connect(self._show_candidate)
        self.list.rows_changed.connect(self._show_rows)
        self.field.marker_clicked.connect(self.select)
        self.field.sky_clicked.connect(self.measure_at)
        self.field.mask_toggled.connect(self.strip.show_mask)
        self.cloud.chosen.connect(self.select)
        self.strip.clicked.connect(self.measure_at)
        for view in (self.field, self.strip):
            view.hovered.connect(self._read_out)
        self.controls.entered.connect(self.setFocus)
        self._top_tabs.currentChanged.connect(self._show_top_panel)

    @property
    def result(self) -> "PairResult | None":
        return self.session.shown.result if self.session.shown else None

    @property
    def panels(self) -> Panels | None:
        return self.session.shown.panels if self.session.shown else None

    @property
    def settings(self) -> Settings:
        return self.session.settings

    def figure(self) -> QWidget:
        return self._figure

    def reset_layout(self) -> None:
        self.commands.actions["large_cutouts"].setChecked(False)
        self._left.show()
        super().reset_layout()
        self._share_width()

    def enlarge_cutouts(self, large: bool) -> None:
        self.setFocus()
        if large:
            self._usual_stack = self._stack.sizes()
        else:
            self._stack.setSizes(self._usual_stack)
        self._left.setVisible(not large)

    def toggle_why(self) -> None:
        self.raise_panel(self.field if self.why.isVisible() else self.why)

    def shut_down(self) -> None:
        self.field.set_blinking(False)
        self.audit.clear()

    def open_pair(self, new: Any, ref: Any, settings: Settings | None = None) -> None:
        self.pair_opened.emit()
        self.session.open(PairInputs(new, ref), settings)

    def open_demo(self, settings: Settings | None = None) -> None:
        self.open_pair(None, None, settings)

    def load(self, job: Job, subject: str) -> None:
        """Show the result of ``job``, which runs on the worker."""
        self.session.load(job, subject)

    def show_result(self, result: "PairResult", subject: str = "") -> None:
        self.session.adopt(result, subject)

    def visible_rows(self) -> Sequence[Candidate]:
        return self.list.rows

    def selection(self) -> list[Candidate]:
        return self.list.selection() or ([self.selected] if self.selected else [])

    def select(self, candidate: Candidate) -> None:
        """Show a row of the table, or a place that was measured."""
        if candidate.id and candidate.verdict not in self.list.choice.verdicts:
            self.list.switches[candidate.verdict].trigger()
        if self.list.rows.positions([candidate]):
            self.list.select([candidate])
        else:
            self.list.deselect()
            self._show_candidate(candidate)

    def select_many(self, rows: Sequence[Candidate]) -> None:
        self.list.select(rows, self.selected if self.selected in rows else None)

    def step(self, by: int) -> None:
        self.list.step(by)

    def measure_at(self, x: float, y: float) -> None:
        self.session.measure(x, y)

    def add_column(self, title: str, tip: str, text: Callable[[Candidate], str]) -> None:
        self.list.add_column(title, tip, text)

    def set_row_filter(self, keep: Callable[[Candidate], bool] | None) -> None:
        self.list.choose(keep=keep)

    def refresh_rows(self) -> None:
        self.list.refresh()

    def add_bar(self, widget: QWidget) -> None:
        """A row across the foot of the tab."""
        self.layout().addWidget(widget)

    def add_side_panel(self, title: str, tip: str, widget: QWidget) -> None:
        self._side.setTabToolTip(self._side.addTab(widget, title), tip)

    def favour_side_panels(self, favour: bool) -> None:
        """An alert has a row or two and its queue thousands. A dragged divider stays."""
        if not self.was_dragged(self._left):
            self._left.setStretchFactor(0, int(not favour))
            self._left.setStretchFactor(1, int(favour))
            self._left.setSizes(
                [270, max(self._left.height() - 270, 305)] if favour else [350, 305]
            )

    def show_beside_field(self, widget: QWidget | None) -> None:
        """Put an alert's panel in the place of the plot, or with None bring the plot back."""
        if widget is not None and self._aside.indexOf(widget) < 0:
            self._aside.addWidget(widget)
        self._aside.setCurrentWidget(widget or self.cloud)
        if self._stamps != (widget is not None):
            self._stamps = widget is not None
            self.fit_cutouts()
            self._share_width()

    def _share_width(self) -> None:
        if not self.was_dragged(self._sky):
            self._sky.setSizes([3600, 6400] if self._stamps else [7000, 3000])

    def add_top_panel(self, title: str, tip: str, widget: QWidget) -> None:
        self._top.addWidget(widget)
        self._top_tabs.setTabToolTip(self._top_tabs.addTab(title), tip)
        self._top_tabs.setVisible(self._top.count() > 1)

    def raise_panel(self, widget: QWidget) -> None:
        if self._side.indexOf(widget) >= 0:
            self._side.setCurrentWidget(widget)
        else:
            self._top_tabs.setCurrentIndex(max(self._top.indexOf(widget), 0))

    def set_panel_visible(self, widget: QWidget, visible: bool) -> None:
        side = self._side.indexOf(widget) >= 0
        tabs, pages = (self._side, self._side) if side else (self._top_tabs, self._top)
        # Qt lays the panels out again even if nothing changes.
        if tabs.isTabVisible(place := pages.indexOf(widget)) != visible:
            tabs.setTabVisible(place, visible)

    def _show_top_panel(self, place: int) -> None:
        self._top.setCurrentIndex(place)
        self.field.toolbar.setVisible(place == 0)

    def _show_result(self, same_frames: bool) -> None:
        shown, before = self.session.shown, self.selected if same_frames else None
        assert shown is not None
        self.selected = None
        self.list.clear()
        self.set_subject(shown.subject)
        self.field.show_panels(shown.panels, keep_view=same_frames)
        self.quality.show_result(shown.result)
        self.cloud.show_field(shown.result.field)
        sources, quality = shown.sources, shown.result.quality
        if not same_frames:
            lights = [shown.result.new_info, shown.result.ref_info] if sources else []
            told = (quality.calibration, quality.warnings) if sources else ((), ())
            self.calibration.follow(lights, shown.result.settings, *told)
        self.audit.follow(shown.result, sources.frames if sources else None, queued=not sources)
        self.result_changed.emit(shown.result)
        self.list.show_index(shown.index, before, shown.panels.fwhm_d)
        if before and not before.id:
            self.measure_at(before.x, before.y)

    def _switch_calibration(self, other: Settings) -> None:
        """Settings stay for the next pair, which must look for calibration frames of its own."""
        settings = replace(self.settings, calibrate=other.calibrate, bias=(), dark=(), flat=())
        if self.session.shown and self.session.shown.sources:
            self.session.open(self.session.shown.sources, settings)

    def _show_rows(self) -> None:
        self.field.set_markers(self.list.rows, self.list.rows.places)
        if self._aside.currentWidget() is self.cloud:
            self.cloud.show_rows(self.list.rows)
        self.rows_changed.emit()

    def _show_candidate(self, candidate: Candidate | None) -> None:
        self.session.forget_measurement()
        self.selected = candidate
        if candidate and self.panels and self.result:
            rule, threshold = self.result.settings.rule, self.result.settings.threshold
            self.strip.threshold = threshold
            self.strip.show_place(self.panels, candidate.x, candidate.y, candidate)
            self.card.show_candidate(
                candidate, rule=rule, threshold=threshold, fwhm=self.panels.fwhm_d
            )
        else:
            self.strip.clear()
            if self.result:
                self.card.show_message("No rows", self.list.why_empty(), _CLICK)
        self.field.set_selected(candidate)
        self.cloud.set_selected(candidate)
        self.why.show_row(candidate)
        self.selected_changed.emit(candidate)

    def _read_out(self, x: float, y: float) -> None:
        self.host.readout(describe_pixel(self.panels, x, y) if self.panels else "")
