"""The lesson on the frames that are open, in a small window beside them."""

from html import escape

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QDialog, QWidget

from translient_gui.model.candidate import Candidate
from translient_gui.teach.own_frames import Stop, tour
from translient_gui.teach.terms import terms_in
from translient_gui.ui.views.strip import CutoutStrip
from translient_gui.ui.widgets import button, column, label, row

_CHOOSE = Stop("Choose a source", "Select a row, or a frame other than the reference.")


def glossary(text: str) -> str:
    """Return rich text that defines the terms used in a lesson's step."""
    lines = (
        f"<b>{escape(term)}</b>: {escape(meaning)}" for term, meaning in terms_in(text).items()
    )
    return unbroken("<br>".join(lines))


def unbroken(text: str) -> str:
    """Prevent a line break inside "|S|"; Qt may otherwise break a line after any bar."""
    return text.replace("|S|", "|\N{WORD JOINER}S|")


class TourDialog(QDialog):
    """Explains the selected source step by step, showing the cutouts that each step needs."""

    def __init__(self, strip: CutoutStrip, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("A Lesson on These Frames")
        self.strip, self._at = strip, 0
        self._source: Candidate | None = None
        self.title, self.text = label(role="title"), label(role="prose", wrap=True)
        self.terms, self.count = label(role="muted", wrap=True), label(role="muted")
        self.terms.setTextFormat(Qt.TextFormat.RichText)
        self.back = button("Back", "The step before", lambda: self._go(-1))
        self.next = button("Next", "The next step", lambda: self._go(1))
        self.next.setProperty("role", "primary")
        steps = row(self.back, None, self.count, None, self.next)
        self.setLayout(column(self.title, self.text, self.terms, None, steps, spacing=10))
        self.layout().setContentsMargins(14, 12, 14, 12)
        self.resize(440, 300)
        # Keep clear of the cutouts, which lie at the bottom of every tab.
        self.move(parent.mapToGlobal(parent.rect().topRight()) - self.rect().topRight())
        strip.shown.connect(self._follow)
        self.finished.connect(self._end)
        self._go(0)

    def _follow(self) -> None:
        if self.strip.candidate is not self._source:
            self._go(0)

    def _go(self, steps: int) -> None:
        self._source, panels = self.strip.candidate, self.strip.panels
        stops = tour(self._source, panels) if self._source and panels else [_CHOOSE]
        at = min(self._at + steps, len(stops) - 1)
        self._at = at if len(stops) > 1 else self._at
        stop = stops[at]
        self.strip.show_first(stop.panels)
        self.title.setText(stop.title)
        self.text.setText(unbroken(stop.text))
        self.terms.setText(glossary(stop.text))
        self.count.setText(f"{at + 1} of {len(stops)}")
        self.back.setEnabled(at > 0)
        self.next.setEnabled(at < len(stops) - 1)

    def _end(self) -> None:
        self.strip.shown.disconnect(self._follow)
        self.strip.show_first(len(self.strip.views))
        self.deleteLater()
