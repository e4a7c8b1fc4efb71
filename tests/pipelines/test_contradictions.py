"""What the stars say against the headers and the pixels' scale, in pairs and sequences."""

import numpy as np
import pytest
from astropy.io import fits

import translient_gui as tg
from tests.fields import SKY_SOLUTION, header, pair
from tests.sky import expose, scene
from translient_gui.formats.headers.wcs import to_icrs

FIELD = scene((160, 200), stars=50, brightest=3e5, faintest=2500, seed=4)


def stretched(counts):
    """The midtone transfer of an automatic screen stretch, with the sky at a quarter."""
    sky = np.median(counts)
    black = sky - 2.8 * 1.4826 * np.median(np.abs(counts - sky))
    x = np.clip(counts - black, 0, None)
    return (x / (x + 3 * (sky - black))).astype("f4")


def about(notices, code):
    return [notice for notice in notices if getattr(notice, "code", "") == code]


@pytest.mark.parametrize("bent", [(), (1,), (0, 1)])
def test_a_stretch_is_told_from_the_stars_and_saturation_is_none(bent):
    frames = [expose(FIELD, 3.0 + n / 2, n, full_well=6000 if not bent else None) for n in (0, 1)]
    result = tg.compare(*(stretched(f) if n in bent else f for n, f in enumerate(frames)))
    named = [notice.frame for notice in about(result.quality.warnings, "not_linear")]
    assert named == [("the new frame", "the reference")[n] for n in bent]
    assert not about(result.quality.warnings, "scales_differ")


@pytest.mark.parametrize(("degrees", "count"), [(0.0, 0), (0.5, 1)])
def test_two_solutions_on_the_same_stars(degrees, count):
    new = fits.PrimaryHDU(pair()[0], header(CRPIX1=102.8, CRPIX2=78.9, CRVAL2=-2.5 + degrees))
    warnings = tg.compare(new, fits.PrimaryHDU(pair()[1], header())).quality.warnings
    assert ["0.50°" in text for text in about(warnings, "solutions_disagree")] == [True] * count
    assert not about(warnings, "same_exposure")


def test_a_pair_of_copies():
    copies = (fits.PrimaryHDU(pair()[1] * gain - 50, header()) for gain in (1.0, 1.3))
    assert about(tg.compare(*copies).quality.warnings, "same_exposure")


def test_later_frames_are_heard_and_a_changed_sidecar_is_read_again(tmp_path):
    def solve(number, dec):
        cards = fits.Header(SKY_SOLUTION | {"CRVAL2": dec})
        (tmp_path / f"f{number}.wcs").write_text(cards.tostring())

    for n in range(4):
        cards = fits.Header({"EXPTIME": 60})
        cards["DATE-OBS"] = f"2025-03-01T22:{n}0:00", "local time" if n else ""
        pixels = expose(FIELD, 3.0, n)
        fits.writeto(tmp_path / f"f{n}.fits", stretched(pixels) if n == 2 else pixels, cards)
        solve(n, -2.5 if n else 7.0)
    frames = sorted(tmp_path.glob("*.fits"))
    result = tg.sequence(frames)
    (local,) = about(result.notices, "local_time")
    assert [f"f{n}.fits" in local for n in range(4)] == [False, True, True, True]
    assert "f2.fits" in about(result.notices, "not_linear")[0]
    assert "against f0.fits" in about(result.notices, "solutions_disagree")[0]
    assert to_icrs(result.series.wcs, 99.5, 79.5)[1] == pytest.approx(-2.5, abs=1e-4)

    for n in range(3):
        solve(n, 31.25)
    (tmp_path / "f3.wcs").write_text("not solved")
    result = tg.sequence(frames)
    assert to_icrs(result.series.wcs, 99.5, 79.5)[1] == pytest.approx(31.25, abs=1e-4)
    assert about(result.notices, "sidecar_ignored")
    assert not about(result.notices, "solutions_disagree")
