import csv
from dataclasses import replace

import numpy as np
import pytest
from astropy.coordinates import SkyCoord

from tests.planets import line
from translient_gui import compare
from translient_gui.formats.mpcorb import ORBIT, read_orbits
from translient_gui.model.errors import InputError
from translient_gui.model.frame import FrameInfo
from translient_gui.model.site import Site
from translient_gui.pipelines.names import name_rows
from translient_gui.sky import orbits as motion
from translient_gui.sky.ephemerides import drift, search_orbits
from translient_gui.sky.stations import station_of

HERE = FrameInfo(
    name="a", shape=(1, 1), site=Site(latitude=35.0968, longitude=-111.5355, height=2206)
)
NOWHERE = replace(HERE, site=None)


def test_horizons_positions(data):
    elements, places = (
        list(csv.DictReader((data / f"sky/horizons-{name}.csv").read_text().splitlines()))
        for name in ("elements", "positions")
    )
    theirs = {"epoch": "mjd_tdb", "anomaly": "M", "perihelion": "w", "node": "Omega"}
    theirs |= {"inclination": "incl", "e": "e", "a": "a"}
    misses = []
    for body in elements:
        own = [place for place in places if place["targetname"] == body["targetname"]]
        if float(body["e"]) >= 1 or not own:
            continue
        orbit = np.zeros(1, ORBIT)
        for name, column in theirs.items():
            orbit[name] = float(body[column])
        own.sort(key=lambda place: float(place["mjd_utc"]))
        utc = np.array([float(place["mjd_utc"]) for place in own])
        clock = motion.terrestrial_time(utc)
        states = motion.integrate(motion.carried_to(orbit, clock[0]), clock[0], clock)[0]
        for place, time, state in zip(own, utc, states, strict=True):
            site = station_of(place["observatory_code"], []).place
            sight = motion.seen_from(state, motion.observer_at(time, site))
            true = SkyCoord(float(place["RA"]), float(place["DEC"]), unit="deg").cartesian.xyz.value
            misses.append(206265 * np.linalg.norm(sight / np.linalg.norm(sight) - true))
    print(len(misses), np.median(misses), max(misses))
    assert len(misses) > 200 and max(misses) < 0.5


def test_5945_is_named_on_the_lowell_frames_and_no_decoy(data, tmp_path):
    own = (data / "sky/5945.dat").read_text()
    # On the same orbit, half a minute of arc ahead.
    decoy = own.replace("05945", "09999").replace("5945", "9999").replace("191.53480", "191.53980")
    (path := tmp_path / "orbits").write_text((data / "sky/MPCsample.dat").read_text() + decoy + own)
    first, *_, last = sorted((data / "asteroid-lowell").glob("*.fits"))
    result = compare(last, first)
    for site in ("688", ""):
        matches, notices = name_rows(result, orbits=path, site=site)
        assert [(n, m.designation) for n, m in matches.items()] == [(1, "5945")] and not notices
        assert matches[1].separation < 0.3
    path.write_text(decoy)
    assert not name_rows(result, orbits=path)[0]


@pytest.fixture(scope="module")
def belt(tmp_path_factory):
    """From near the Earth to the Trojans, for two epochs."""
    rng, path = np.random.default_rng(1), tmp_path_factory.mktemp("belt") / "belt.dat"
    elements = rng.uniform((0, 0, 0, 0, 0, 1.2), (360, 360, 360, 8, 0.3, 3.6), (1500, 6))
    epochs = ("K25BL", "K25BL", "K2455")
    path.write_text(
        "".join(line(f"{n + 1:05}", "", *e, epochs[n % 3]) for n, e in enumerate(elements))
    )
    return path


def test_the_sift_loses_none_that_integrating_all_would_find(belt):
    times, station = np.array([61400.2, 61400.4, 61415.3]), station_of("688", [])
    orbits, clock = read_orbits(belt)[0], motion.terrestrial_time(times)
    states = motion.integrate(motion.carried_to(orbits, clock[0]), clock[0], clock)
    off = np.linalg.norm(states[:, 0, :3] - motion.two_body(orbits, clock[0])[:, :3], axis=1)
    assert (off < drift(orbits, clock[0])).all()
    sight = motion.seen_from(states, motion.observer_at(times, station.place))
    sky = SkyCoord(*np.moveaxis(sight, -1, 0), representation_type="cartesian")
    inside = (sky.separation(SkyCoord(95, 23, unit="deg")).deg < 6).any(axis=1)
    found = search_orbits(belt, (95, 23, 6), times, station)
    assert found.designations == tuple(str(n + 1) for n in np.flatnonzero(inside))
    assert inside.sum() > 10 and not found.notices


def test_old_elements_are_doubted_and_ancient_ones_refused(belt):
    def codes(*years):
        times = 61000 + 365.25 * np.array(years)
        return [
            n.code for n in search_orbits(belt, (0, 89, 0.1), times, station_of("688", [])).notices
        ]

    assert (codes(-2), codes(4), codes(-60, 0)) == ([], ["orbits_old"], ["orbits_too_old"])
    with pytest.raises(InputError, match="check the frames' date"):
        codes(-55)


def test_the_site_by_code_by_header_or_not_at_all():
    by_code, by_header = station_of(" 688", [HERE]), station_of("XXX", [NOWHERE, HERE])
    assert np.linalg.norm(by_code.place - by_header.place) < 1000
    assert not by_code.notices and not by_header.notices
    assert np.linalg.norm(station_of(by_header.code, []).place - by_code.place) < 1000
    assert [n.code for n in station_of("", [NOWHERE]).notices] == ["geocentric"]
    assert [n.code for n in station_of("w84", [HERE]).notices] == ["other_site"]
    for code in ("Lowell", "250"):
        with pytest.raises(InputError, match="observatory on the ground"):
            station_of(code, [HERE])
