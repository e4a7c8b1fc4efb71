from dataclasses import replace

from translient_gui.classify.why import Check
from translient_gui.review.why import line_of

CHECK = Check(
    rule="noise", question="Significance", value=1234.56, cut=5.25, unit="σ", passes_above=True,
    margin=1229.31, flag="", origin="One search in fifty.",
)  # fmt: skip


def test_a_passed_check_in_words():
    line = line_of(CHECK)
    assert (line.outcome, line.value, line.cut) == ("✓ passed", "1235", "≥ 5.25 σ")
    assert line.explanation == "noise: margin +1229 σ. One search in fifty."


def test_a_value_that_just_fails_does_not_print_as_its_cut():
    line = line_of(replace(CHECK, value=5.2504, margin=-0.0004, passes_above=False, flag="spike"))
    assert (line.outcome, line.value, line.cut) == ("✗ failed", "5.2504", "≤ 5.25 σ")
    assert "margin −0.0004 σ; failing it raises the flag spike" in line.explanation
