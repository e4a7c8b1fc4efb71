"""The errors that reach the Minor Planet Center are angles."""

import numpy as np
import pytest
from astropy.table import Table
from PyQt6.QtWidgets import QDialog, QDialogButtonBox

from tests.ui.driving import choose, click

ARCSEC_A_PIXEL = 1.5


def test_the_errors_are_in_arcseconds(view, window, monkeypatch, tmp_path):
    path = tmp_path / "tracks.psv"
    monkeypatch.setattr(view.host, "ask_save", lambda *asked: path)
    choose(window, "File", "Export", "MPC")
    dialog = view.findChild(QDialog)
    for key, text in {"station": "688", "submitter": "A. Name", "aperture": "0.5"}.items():
        dialog.fields[key].setText(text)
    click(dialog.buttons.button(QDialogButtonBox.StandardButton.Save))
    lines = [line for line in path.read_text().splitlines() if line[0] not in "#!"]
    report = Table.read(lines, format="ascii.basic", delimiter="|")
    measured = view.result.measurements[view.result.measurements["id"] == view.selected.id]
    for angle, pixels in (("rmsRA", "x_err"), ("rmsDec", "y_err")):
        expected = ARCSEC_A_PIXEL * np.array(measured[pixels])
        assert expected.min() > 0.01, "too small to show in three decimals"
        assert np.array(report[angle]) == pytest.approx(expected, abs=0.001)
