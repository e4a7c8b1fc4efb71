"""The list's filter and the joint fit, as a pair has them."""

import numpy as np
import pytest

from tests.pipelines.sequence.night import MOVER
from tests.ui.driving import press, type_into
from translient_gui.ui.fit.dialog import FitDialog


def test_the_filter_rules_the_list_the_markers_and_the_labels(view, settle):
    mover, variable = view.visible_rows()
    rate = 1.5 * np.hypot(MOVER.vx, MOVER.vy)  # Arcseconds an hour.
    press("Ctrl+F")
    assert view.list.search.hasFocus()
    for query, rows in (
        (f"rate>{0.9 * rate}", [mover]),
        (f"rate>{1.1 * rate}", []),
        ("variable dmag>0.1", [variable]),
    ):
        type_into(view.list.search, query)
        settle(view.host)
        assert view.visible_rows() == rows
        assert [marker.entry.row for marker in view.field.markers.rows] == rows
    assert view.selected is variable
    press("Ctrl+A")
    press("B")
    assert [view.label_of(row) for row in (mover, variable)] == ["", "bogus"]
    type_into(view.list.search, "bogus")
    assert view.visible_rows() == [variable]


def test_the_fit_gives_the_shift_from_the_reference(view, settle, qtbot):
    view.go_to(0)
    press("F")
    assert view.window.findChild(FitDialog) is None
    view.go_to(2)
    press("F")
    dialog = view.window.findChild(FitDialog)
    qtbot.waitUntil(lambda: dialog.report is not None, timeout=60_000)
    rows = dialog.report.rows("cartesian", None, None)
    title = dialog.windowTitle()
    dialog.close()
    assert title.endswith("3.fits against 1.fits")
    shift = [
        float(row[1].split()[0].replace("−", "-")) for row in rows if row[0][:2] in ("Δx", "Δy")
    ]
    assert shift == pytest.approx([MOVER.vx, MOVER.vy], abs=0.1)
