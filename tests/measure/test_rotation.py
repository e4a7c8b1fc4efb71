import numpy as np
import pytest

from translient_gui.formats.reports.alcdef import alcdef_text, read_alcdef, write_alcdef
from translient_gui.measure.rotation import fit_rotation
from translient_gui.model.errors import InputError
from translient_gui.model.reports import AlcdefHeader, Brightness, Session
from translient_gui.review.rotation import joined

PERIOD = 5.432
HEADER = AlcdefHeader(name="(5945) Roachapproach", contact="A. Name", address="a@example.org")


def night(day, offset, hours=4.0, amplitude=1.0):
    times = 61000 + day + np.linspace(0, hours / 24, 40)
    turn = 2 * np.pi * 24 * times / PERIOD
    mags = amplitude * (0.2 * np.sin(2 * turn) + 0.04 * np.cos(turn) + 0.02 * np.sin(3 * turn))
    mags += 15 + offset + np.random.default_rng(day).normal(0, 0.02, 40)
    points = (Brightness(time=t, mag=m, mag_err=0.02) for t, m in zip(times, mags, strict=True))
    return Session(tuple(points), "C", "V")


def test_three_nights_with_their_own_zero_points():
    fit = fit_rotation([night(0, 0), night(1, 0.3), night(3, -0.5)])
    assert abs(fit.period - PERIOD) < 3 * fit.error < 0.01 and not fit.rivals
    assert fit.offsets - 15 == pytest.approx([0, 0.3, -0.5], abs=0.02)


def test_nights_too_far_apart_name_their_aliases():
    fit = fit_rotation([night(0, 0, 3), night(12, 0.3, 3)])
    assert fit.rivals


@pytest.mark.parametrize("day", [0, 2, 4])
def test_noise_has_no_period(day):
    with pytest.raises(InputError, match="no more than noise"):
        fit_rotation([night(day, 0, amplitude=0), night(day + 1, 0.3, amplitude=0)])


def test_alcdef_comes_back_and_a_night_is_not_added_twice(tmp_path):
    sessions = [night(0, 0), night(1, 0.3)]
    write_alcdef(sessions, HEADER, path := tmp_path / "a.txt")
    assert path.read_text().startswith("STARTMETADATA\nOBJECTNUMBER=5945\nOBJECTNAME=Roachapproach")
    read = read_alcdef(path)
    assert [p.mag for p in read[1].points] == pytest.approx(
        [p.mag for p in sessions[1].points], abs=6e-4
    )
    assert read[0].metadata["SESSIONTIME"] == "02:00:00" and len(joined(sessions, read)) == 2
    path.write_text(path.read_text().replace("|+15.", "|x", 1))
    with pytest.raises(InputError, match="Line 18 of"):
        read_alcdef(path)


@pytest.mark.parametrize(("name", "number"), [("2019 FA1", 0), ("433", 433), ("433 Eros", 433)])
def test_a_provisional_designation_is_no_number(name, number):
    header = AlcdefHeader(name=name, contact="A", address="b")
    assert f"OBJECTNUMBER={number}\n" in alcdef_text([night(0, 0)], header)
