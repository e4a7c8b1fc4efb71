"""The gallery of a sequence. Its tiles are drawn on a worker, since each reads other frames."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

from PyQt6.QtGui import QHideEvent, QImage

from translient_gui.model.arrays import Array
from translient_gui.model.sequence import SkyObject
from translient_gui.review.panels import Layer
from translient_gui.review.sequence.portrait import portrait
from translient_gui.ui.desk.gallery import Tiles, tile_images

if TYPE_CHECKING:
    from translient_gui.ui.sequence.view import SequenceView


class SequenceGallery(Tiles):
    def __init__(
        self, view: "SequenceView", select_many: Callable[[Sequence[SkyObject]], None]
    ) -> None:
        super().__init__(view.labeller, select_many)
        self._view = view
        self._drawn: dict[SkyObject, list[QImage]] = {}
        self._drawer = view.host.worker(quiet=True)
        view.session.changed.connect(self._forget)
        view.host.display.changed.connect(self._forget)

    def table(self) -> tuple[Sequence[SkyObject], list[int]]:
        rows, chosen = self._view.visible_rows(), set(self._view.selection())
        return rows, [number for number, row in enumerate(rows) if row in chosen]

    def pictures(self, row: SkyObject) -> list[QImage]:
        """One at a time: each repaint asks for the next, so tiles out of sight cost nothing."""
        view = self._view
        if row not in self._drawn and view.result and not self._drawer.busy:
            job = partial(portrait, view.result, row, view.host.display.value)
            self._drawer.submit(job, partial(self._take, row), failed=partial(self._fail, row))
        return self._drawn.get(row, [])

    def hideEvent(self, event: QHideEvent | None) -> None:
        self._drawer.cancel()
        super().hideEvent(event)

    def _take(self, row: SkyObject, drawn: tuple[dict[Layer, Array], str]) -> None:
        self._drawn[row] = tile_images(drawn[0])
        self._repaint()

    def _fail(self, row: SkyObject, sentence: str) -> None:
        self._drawn[row] = []
        self._view.host.warn(f"Object {row.id} has no picture. {sentence}")
        self._repaint()

    def _forget(self) -> None:
        self._drawer.cancel()
        self._drawn.clear()
        self._repaint()
