from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from astropy.coordinates import FK4, FK5, SkyCoord
from astropy.wcs import WCS

from translient_gui.model.candidate import Candidate
from translient_gui.model.errors import InputError
from translient_gui.model.known import Catalogue
from translient_gui.sky.coverage import fitted_to_field
from translient_gui.sky.known import field_cone, match_columns, match_result

STAR = Candidate(
    id=1, x=0, y=0, s=9, z_sigma=5, call="variability", verdict="variable", score=9,
    s_x=0, s_y=0, z_x=0, z_y=0,
)  # fmt: skip


def field(rows, centre=(0.0, 89.99)):
    """1″ pixels; by default the pole and the line of 0h are both in the frame."""
    wcs = WCS(naxis=2)
    wcs.wcs.ctype, wcs.wcs.crval = ["RA---TAN", "DEC--TAN"], centre
    wcs.wcs.crpix, wcs.wcs.cdelt = (150, 100), (-1 / 3600, 1 / 3600)
    return SimpleNamespace(
        rows=rows,
        wcs=wcs,
        ref=np.empty((200, 300)),
        quality=SimpleNamespace(fwhm_difference=3.0),
        ref_info=SimpleNamespace(name="ref.fits"),
    )


def catalogue(**positions):
    names = tuple(map(str, range(len(next(iter(positions.values()))))))
    return Catalogue(source="mine.csv", names=names, kinds=("",) * len(names), **positions)


def on_sky(result, places):
    return catalogue(sky=np.transpose(result.wcs.pixel_to_world_values(*np.transpose(places))))


def test_matches_agree_with_astropy_round_the_pole():
    ours, theirs = np.random.default_rng(1).uniform(0, (300, 200), (2, 300, 2))
    result = field([replace(STAR, id=n, x=x, y=y) for n, (x, y) in enumerate(ours)])
    known = on_sky(result, theirs)
    nearest, distance, _ = result.wcs.pixel_to_world(*ours.T).match_to_catalog_sky(
        SkyCoord(known.sky, unit="deg")
    )
    expected = np.flatnonzero(distance.arcsec < 5)
    matches = match_result(result, known)
    assert 50 < len(matches) < 200
    assert {n: int(match.name) for n, match in matches.items()} == {n: nearest[n] for n in expected}
    separations = match_columns(result.rows, matches)["known_sep"]
    np.testing.assert_allclose([separations[n] for n in expected], distance.arcsec[expected], 1e-5)


def test_only_a_mover_matches_at_the_ends_of_its_path():
    shifted = replace(STAR, x=100, y=50, dx=40, dy=0)
    result = field([shifted, replace(shifted, id=2, verdict="mover")])
    for end in (80, 120):
        (match,) = match_result(result, on_sky(result, [(end, 51)])).items()
        assert (match[0], match[1].separation) == (2, pytest.approx(1))


def test_without_a_sky_solution_only_pixels_match():
    result = field([replace(STAR, x=10, y=10)])
    sky, result.wcs = on_sky(result, [(10, 10)]), None
    match = match_result(result, catalogue(pixels=np.array([(12.0, 10), (99, 9)])))[1]
    assert str(match) == "0, 2.0 px away, in mine.csv"
    with pytest.raises(InputError, match=r"ref\.fits has no sky solution"):
        match_result(result, sky)


def test_nothing_to_match():
    assert match_result(field([STAR]), catalogue(sky=np.empty((0, 2)))) == {}
    assert match_result(field([]), catalogue(sky=np.ones((1, 2)))) == {}


def test_the_cone_holds_the_whole_field():
    result = field([], (359.99, -30))
    ra, dec, radius = field_cone(result)
    corners = result.wcs.pixel_to_world([0, 0, 299, 299], [0, 199, 0, 199])
    farthest = SkyCoord(ra, dec, unit="deg").separation(corners).deg.max()
    assert farthest < radius < 1.2 * farthest


def written_for(frame):
    def write(place):
        moved = place.transform_to(frame)
        return moved.ra.deg, moved.dec.deg

    return write


@pytest.mark.parametrize(
    ("write", "at", "code", "matched"),
    [
        (written_for("icrs"), 100, None, True),
        (written_for("icrs"), 200, None, False),
        (lambda place: (place.ra.hour, place.dec.deg), 100, "catalogue_in_hours", True),
        (written_for(FK4(equinox="B1950")), 100, "catalogue_precessed", True),
        (written_for(FK5(equinox="J2025.16")), 100, "catalogue_precessed", True),
        (written_for(FK4(equinox="B1950")), 200, "catalogue_elsewhere", False),
        (lambda place: (place.ra.deg, -place.dec.deg), 100, "catalogue_elsewhere", False),
    ],
)
def test_a_catalogue_is_held_against_the_field(write, at, code, matched):
    result = field([replace(STAR, x=100, y=50)], centre=(120, 20))
    result.new_info = SimpleNamespace(time=60735.9)
    given = catalogue(sky=np.array([write(result.wcs.pixel_to_world(at, 50))]))
    known = fitted_to_field(result, given)
    assert [notice.code for notice in known.notices] == ([code] if code else [])
    assert bool(match_result(result, known)) == matched
