"""The "Why?" view of the pair tab, by real clicks and keys."""

import pytest
from PyQt6.QtTest import QTest

from tests.ui.driving import LEFT, choose, click, press
from translient_gui.classify.why import checks_of


def cells(why):
    table = why.table
    return [[table.item(row, n).text() for n in range(4)] for row in range(table.rowCount())]


def test_the_button_shows_each_measurement_against_its_cut(pair):
    click(pair.commands.why_button)
    assert pair.why.isVisible() and pair.strip.isVisible()
    shown = {question: rest for _, question, *rest in cells(pair.why)}
    checks = checks_of(pair.selected)
    assert len(shown) == len(checks) > 3
    for check in checks:
        value, cut = (text.replace("−", "-").replace("∞", "inf") for text in shown[check.question])
        assert float(value) == pytest.approx(check.value, rel=0.006)
        assert float(cut.split()[1]) == pytest.approx(check.cut, rel=0.006)
        assert cut[0] == ("≥" if check.passes_above else "≤")
    table = pair.why.table
    QTest.mouseClick(table.viewport(), LEFT, pos=table.visualItemRect(table.item(2, 1)).center())
    (clicked,) = (check for check in checks if check.question == table.item(2, 1).text())
    assert clicked.origin in pair.why.explanation.text()
    press("W")
    assert pair.field.isVisible() and not pair.why.isVisible()


def test_it_follows_the_selection_and_leads_with_what_failed(pair):
    press("W")
    assert {row[0] for row in cells(pair.why)} == {"✓ passed"}
    hidden = next(row for row in pair.result.rows if not row.listed)
    pair.select(hidden)
    failed = next(check for check in checks_of(hidden) if not check.passed)
    assert cells(pair.why)[0][:2] == ["✗ failed", failed.question]
    assert failed.origin in pair.why.explanation.text()
    assert pair.why.reason.text() == hidden.reason


def test_the_menu_opens_it_even_with_nothing_selected(window):
    choose(window, "Candidate", "Why?")
    assert window.tab.why.isVisible()
    assert "Select a row" in window.tab.why.reason.text()
