import numpy as np
import pytest
from astropy.io import fits

from translient_gui.review.opening import recognise


def frame(path, planes=(), **cards):
    pixels = np.random.default_rng(0).normal(size=(*planes, 40, 40)).astype(np.float32)
    fits.writeto(path, pixels, fits.Header(cards))
    return path


def test_the_number_of_frames_tells_the_kind(tmp_path):
    paths = [frame(tmp_path / f"{name}.fits") for name in "abc"]
    assert [recognise(paths[:n]).kind for n in (1, 2, 3)] == ["frame", "pair", "sequence"]
    assert recognise([tmp_path]).kind == "sequence"
    assert recognise([frame(tmp_path / "cube.fits", (5,))]).kind == "sequence"
    assert recognise([tmp_path / "a.fits[0]", paths[1]]).kind == "pair"


@pytest.mark.parametrize(("times", "new"), [((60001.0, 60000.0), "a"), ((60000.0, 60000.0), "b")])
def test_the_later_frame_is_new_unless_the_order_is_given(tmp_path, times, new):
    a, b = (
        frame(tmp_path / f"{n}.fits", **{"MJD-OBS": t}) for n, t in zip("ab", times, strict=True)
    )
    for paths in ((a, b), (b, a)):
        assert recognise(paths, ordered=False).paths[0].stem == new
        assert recognise(paths).paths == paths


def test_alerts_make_a_queue_even_in_twos(data):
    alerts = sorted((data / "alerts").glob("*.avro"))
    for paths in (alerts[:1], alerts[:2], [data / "alerts"]):
        assert recognise(paths).kind == "queue"
