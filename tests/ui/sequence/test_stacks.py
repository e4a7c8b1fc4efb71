"""A faint mover in the window: found at a typed rate, and vetted on its stack."""

from dataclasses import replace

import pytest

from tests.pipelines.sequence.night import MOVER, Body, Night
from tests.ui.driving import choose, click, click_sky, press, type_into
from translient_gui import sequence
from translient_gui.ui.pair.overrides import OverridesDialog

FAINT = Body(30, 80, 420, 12, 0)


@pytest.fixture(scope="module")
def searched():
    frames = Night([MOVER, FAINT], size=140, stars=35).frames([n / 3 for n in range(12)])
    return sequence(frames, max_rate=0)


def test_a_typed_rate_finds_it_and_it_opens_on_its_stack(window, view, settle):
    assert not view.stage.stacked
    choose(window, "Sequence", "Stack at a Rate")
    dialog = view.known_rate
    type_into(dialog.angle, "0")
    type_into(dialog.rate, "12")
    click(dialog.go)
    settle(view.host)
    best = dialog.peaks.rows[0]
    click_sky(dialog.field.view, best.x, best.y)
    settle(view.host)
    row = view.selected
    assert (row.x, row.y, *row.velocity) == pytest.approx((30, 80, 12, 0), abs=0.7)
    assert view.plots.currentWidget() is view.plots.stack
    assert view.stage.strip.panels.s is view.stage.evidence.s
    assert "STACK of 12 frames" in view.stage.card.text()
    assert view.plots.stack.velocity.image.image.max() > 8
    window.activateWindow()
    settle(view.host)
    press("Right")
    assert view.stage.evidence is None
    assert "STACK" not in view.stage.card.text()
    press("S")
    assert "STACK" in view.stage.card.text()


def test_the_card_gives_the_chance_of_being_noise(view, settle):
    assert "noise" not in view.stage.card.text()
    view.select(replace(view.selected, noise_chance=0.04))
    settle(view.host)
    assert "Chance of being noise: 4.0%" in view.stage.card.text()
    assert view.stage.evidence is not None
    assert "understates" not in view.stage.card.text()
    view.select(replace(view.selected, velocity=(0.5, 0.0)))
    settle(view.host)
    assert "understates" in view.stage.card.text()


def test_the_fastest_rate_is_set_in_the_overrides(view, monkeypatch):
    press("Ctrl+,")
    asked = []
    monkeypatch.setattr(
        view.session, "open", lambda paths, settings, **_more: asked.append(settings)
    )
    type_into(view.findChild(OverridesDialog).numbers["max_rate"], "35")
    assert [settings.max_rate for settings in asked] == [35]
    assert view.result.reach in view.side.notes.toPlainText()
