"""A faint mover in the window: found at a typed rate, and vetted on its stack."""

from dataclasses import replace

import pytest

from tests.pipelines.sequence.night import MOVER, Body, Night
from tests.ui.driving import choose, click, click_sky, press, type_into
from translient_gui import sequence
from translient_gui.ui.workspace.overrides import OverridesDialog

FAINT = Body(30, 80, 380, 12, 0)


@pytest.fixture(scope="module")
def searched():
    frames = Night([MOVER, FAINT], size=140, stars=35).frames([n / 3 for n in range(12)])
    return sequence(frames, max_rate=0)


def test_a_typed_rate_finds_it_and_it_opens_on_its_stack(window, view, settle):
    assert not view.workspace.view.stacked
    choose(window, "Frames", "Stack at a Rate")
    dialog = view.view.dialogs.known_rate
    type_into(dialog.angle, "0")
    type_into(dialog.rate, "12")
    click(dialog.go)
    settle(view.host)
    best = dialog.field.markers.rows[0]
    click_sky(dialog.field.view, best.x, best.y)
    settle(view.host)
    row = view.selected
    assert row.requested
    assert (row.x, row.y, *row.velocity) == pytest.approx((30, 80, 12, 0), abs=0.7)
    assert view.view.row_panels.front == "stack"
    assert view.strip.panels.s is view.workspace.stack.s
    assert "STACK of 12 frames" in view.card.text()
    assert view.panel("stack").velocity.image.image.max() > 8
    window.activateWindow()
    settle(view.host)
    press("Right")
    assert view.workspace.stack is None
    assert "STACK of" not in view.card.text()
    press("S")
    assert "STACK of" in view.card.text()


def test_the_card_gives_the_chance_of_being_noise(show_night, searched):
    def card(**changes):
        row = replace(searched.rows[0], **changes)
        return show_night(replace(searched, rows=(row, *searched.rows[1:]))).card.text()

    assert "noise" not in card()
    faint = card(noise_chance=0.04)
    assert "Chance of being noise: 4.0%" in faint and "STACK of" in faint
    assert "understates" not in faint
    assert "understates" in card(noise_chance=0.04, velocity=(0.5, 0.0))


def test_the_fastest_rate_is_set_in_the_overrides(view):
    press("Ctrl+,")
    type_into(view.window.findChild(OverridesDialog).numbers["max_rate"], "35")
    view.come_back()
    assert view.workspace.searching.used.max_rate == 35
    assert view.result.reach in view.panel("notices").text.toPlainText()
