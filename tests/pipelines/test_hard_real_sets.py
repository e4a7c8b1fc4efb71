"""Planets, comets, dust and hot detectors, with default settings, against their known answers."""

import numpy as np
import pytest
from astropy.table import Table

import translient_gui as tg
from tests.pipelines.sequence.faint import found_among
from tests.real import HARD_PAIRS, frame_path, is_real
from tests.sky import listed
from translient_gui.pipelines.alert import compare_alert

PAIRS = {
    "uranus-slooh": ("*0119*", "*0117*", (691.3, 791.5)),
    "comet-neossat": ("*013506*", "*004426*", (563.8, 513.5)),
    "asteroid-clea": ("A2*", "A1*", (312.5, 234.7)),
    "asteroid-lowell-night": ("*0180*", "*0162*", (680.0, 702.6)),
}
SEQUENCES = {
    "uranus-slooh": ("mover", (701.5, 852.1)),
    "comet-neossat": ("mover", (569.3, 510.9)),
    "pluto-lick": ("mover", (467.4, 466.1)),
    "drift-microobservatory": ("variable", (263.1, 438.3)),
}


def assert_heads_the_list(rows, folder, verdict, place):
    assert (rows[0].verdict, (rows[0].x, rows[0].y)) == (verdict, pytest.approx(place, abs=1.5))
    assert sum(not is_real(row, folder) for row in rows) <= 1


@pytest.mark.parametrize("folder", PAIRS)
def test_the_mover_heads_its_pair(data, folder):
    *patterns, place = PAIRS[folder]
    result = tg.compare(*(frame_path(data / folder, pattern) for pattern in patterns))
    assert_heads_the_list(listed(result), folder, "mover", place)


@pytest.mark.parametrize("folder", SEQUENCES)
@pytest.mark.slow
def test_the_known_object_heads_its_sequence(data, folder):
    rows = tg.sequence(data / folder).rows
    assert_heads_the_list(rows, folder, *SEQUENCES[folder])


@pytest.mark.slow
def test_a_whole_night_shows_its_faint_asteroids_and_its_binary(data):
    result = tg.sequence(data / "asteroid-lowell-night")
    truth = Table.read(data / "asteroid-lowell-night" / "truth.csv")
    clock = result.series.clock[:, None]
    paths = [(t["x"], t["y"]) + clock * (t["vx"], t["vy"]) for t in truth[:9]]
    found = found_among(result, paths)
    assert all(found)
    assert sum(row.verdict == "mover" for row in found) >= 8
    (binary,) = (row for row in result.rows if row.verdict != "mover")
    assert (binary.x, binary.y) == pytest.approx((601.2, 1272.4), abs=1)
    assert len(result.rows) <= 14


@pytest.mark.parametrize(("name", "sign"), [("*030.avro", 1), ("*008.avro", -1)])
def test_an_alert_s_variable_star(data, name, sign):
    result = compare_alert(frame_path(data / "alerts-missed", name))
    assert listed(result) == [result.central]
    assert (result.central.verdict, np.sign(result.central.s)) == ("variable", sign)


@pytest.mark.parametrize(("name", "most"), [("lorri", 1), ("wise", 4)])
def test_steady_fields_list_little(data, name, most):
    """The WISE pair has three sources that nobody has checked."""
    assert len(listed(tg.compare(*(frame_path(data, each) for each in HARD_PAIRS[name])))) <= most


@pytest.mark.parametrize(
    ("name", "verdict", "place"),
    [("2007i", "transient", (499.4, 501.1)), ("clea-92jb", "mover", (321.1, 340.3))],
)
def test_the_known_source_stands_alone(data, name, verdict, place):
    (row,) = listed(tg.compare(*(frame_path(data, each) for each in HARD_PAIRS[name])))
    assert (row.verdict, (row.x, row.y)) == (verdict, pytest.approx(place, abs=1.5))


@pytest.mark.parametrize("chosen", [(0, 1), (0, 3), (0, 1, 2)])
def test_a_planet_that_the_first_frame_hardly_saturates_is_one_mover(data, chosen):
    frames = sorted((data / "uranus-slooh").glob("*.gz"))
    rows = tg.sequence([frames[number] for number in chosen]).rows
    assert [row.verdict for row in rows if "saturated" in row.flags] == ["mover"]
