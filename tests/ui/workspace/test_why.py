"""The "Why?" view, by real clicks and keys."""

import pytest
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QToolButton

from tests.ui.driving import LEFT, choose, click, press
from translient_gui.classify.why import checks_of


def cells(why):
    table = why.table
    return [[table.item(row, n).text() for n in range(4)] for row in range(table.rowCount())]


def test_the_button_shows_each_measurement_against_its_cut(pair):
    click(next(b for b in pair.card.findChildren(QToolButton) if b.text() == "Why?"))
    why = pair.view.row_panels.panel("why")
    assert why.isVisible() and pair.strip.isVisible()
    shown = {question: rest for _, question, *rest in cells(why)}
    checks = checks_of(pair.selected)
    assert len(shown) == len(checks) > 3
    for check in checks:
        value, cut = (text.replace("−", "-").replace("∞", "inf") for text in shown[check.question])
        assert float(value) == pytest.approx(check.value, rel=0.006)
        assert float(cut.split()[1]) == pytest.approx(check.cut, rel=0.006)
        assert cut[0] == ("≥" if check.passes_above else "≤")
    table = why.table
    QTest.mouseClick(table.viewport(), LEFT, pos=table.visualItemRect(table.item(2, 1)).center())
    (clicked,) = (check for check in checks if check.question == table.item(2, 1).text())
    assert clicked.origin in why.explanation.text()
    press("W")
    assert pair.view.row_panels.front == "cloud" and not why.isVisible()


def test_it_follows_the_selection_and_leads_with_what_failed(pair):
    press("W")
    why = pair.view.row_panels.panel("why")
    assert {row[0] for row in cells(why)} == {"✓ passed"}
    hidden = next(row for row in pair.result.sources if not row.listed)
    pair.select(hidden)
    failed = next(check for check in checks_of(hidden) if not check.passed)
    assert cells(why)[0][:2] == ["✗ failed", failed.question]
    assert failed.origin in why.explanation.text()
    assert why.reason.text() == hidden.reason


def test_the_menu_opens_it_even_with_nothing_selected(window):
    choose(window, "Row", "Why?")
    why = window.view.row_panels.panel("why")
    assert why.isVisible()
    assert "Select a row" in why.reason.text()
