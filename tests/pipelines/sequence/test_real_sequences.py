"""The real sequences, with default settings, against their truth tables."""

import numpy as np
import pytest
from astropy.table import Table

from translient_gui import sequence
from translient_gui.formats.images.frames import read_frame


def first_object(result):
    return result.objects[0], result.measurements[result.measurements["id"] == 1]


def truth_of(folder, rows):
    truth = Table.read(folder / "truth.csv")
    assert list(truth["file"]) == list(rows["file"])
    return truth


@pytest.fixture(scope="module")
def lowell(data):
    return sequence(data / "asteroid-lowell")


def test_the_main_asteroid_follows_its_truth(data, lowell):
    best, rows = first_object(lowell)
    truth = truth_of(data / "asteroid-lowell", rows)
    misses = np.hypot(rows["x"] - truth["x_first"], rows["y"] - truth["y_first"])
    hours = 24 * (rows["mjd"] - rows["mjd"][0])
    speed = np.hypot(*(np.polyfit(hours, truth[axis], 1)[0] for axis in ("x_first", "y_first")))
    assert best["verdict"] == "mover"
    assert np.sqrt(np.mean(misses**2)) < 0.15
    assert np.hypot(best["vx"], best["vy"]) == pytest.approx(speed, rel=0.01)


def test_z_leads_at_small_shifts_and_s_at_large_ones(lowell):
    rows = first_object(lowell)[1][1:]
    assert list(rows["call"][rows["shift"] < 3]) == ["motion"] * 3
    assert list(rows["call"][rows["shift"] > 5]) == ["variability"] * 5


def test_the_three_known_asteroids_lead_the_list(lowell):
    starts = [(692.1, 728.3), (303.8, 762.8), (1160.8, 810.4)]
    for row, (x, y) in zip(lowell.rows, starts, strict=False):
        assert row.verdict == "mover"
        assert np.hypot(row.x - x, row.y - y) < 0.5


def test_the_other_lowell_movers_go_the_way_of_the_main_belt(lowell):
    """Ghosts drift with the pointing, and chance lines go anywhere at any speed."""
    velocities = np.array([complex(*row.velocity) for row in lowell.rows if row.verdict == "mover"])
    ratios = velocities / velocities[0]
    odd = (np.abs(np.angle(ratios)) > 1) | (np.abs(np.log(np.abs(ratios))) > 1)
    assert odd.sum() + len(lowell.rows) - len(velocities) <= 2


@pytest.mark.parametrize(("name", "rms"), [("cepheid-ogle", 0.02), ("eclipse-arcsat", 0.04)])
def test_the_variable_is_first_and_follows_its_truth(data, name, rms):
    result = sequence(data / name)
    best, rows = first_object(result)
    truth = truth_of(data / name, rows)
    assert best["verdict"] == "variable"
    assert np.hypot(best["x"] - truth["x"][0], best["y"] - truth["y"][0]) < 1
    assert np.std(rows["dmag"] - truth["dmag"]) < rms
    assert np.std(rows["dmag_aperture"] - truth["dmag"]) < 1.25 * rms
    assert set(rows["call"][np.abs(rows["s"].filled(0)) > 10]) == {"variability"}
    assert len(result.rows) <= 2
    if name == "cepheid-ogle":
        assert best["period"] == pytest.approx(10.0, abs=0.1)


def test_the_microlensing_event_fades_throughout(data):
    files = sorted((data / "microlens-saao").glob("*.fits"))
    best, rows = first_object(sequence(files))
    assert best["verdict"] == "variable"
    assert np.hypot(best["x"] - 287.85, best["y"] - 215.03) < 0.5
    assert (np.diff(rows["dmag"]) > 0).all()
    assert rows["dmag"][-1] > 1


def test_frames_that_carry_one_date_go_by_name(data):
    result = sequence(data / "transient-decam")
    best, rows = first_object(result)
    assert np.hypot(best["x"] - 128.6, best["y"] - 127.7) < 1
    assert (rows["s"][2:] < -5).all()
    assert any("order of their names" in notice for notice in result.notices)


def test_a_static_field_has_no_objects(data):
    frames = [read_frame(path) for path in (data / "static-microobservatory").iterdir()]
    result = sequence(frames)
    assert (len(result.frames), len(result.objects), len(result.measurements)) == (4, 0, 0)
