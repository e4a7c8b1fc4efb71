"""On simulated nights, the errors in a report cover the truth as often as they claim to."""

import numpy as np
import pytest

from tests.review.solved_night import SolvedNight
from translient_gui.review.sequence import reports

NIGHTS = 8


@pytest.fixture(scope="module")
def misses(tmp_path_factory):
    """Of each kind of number, its distance from the truth in units of its reported error."""
    found = {"position": [], "mover's magnitude": [], "star's magnitude": []}
    for seed in range(NIGHTS):
        night = SolvedNight(seed)
        result = night.solved(tmp_path_factory.mktemp("night"))
        for body, row in night.found(result):
            if not row.moves:
                for p in reports.light_curve_of(result, row, "V").points:
                    found["star's magnitude"].append((p.mag - night.mag(body, p.time)) / p.mag_err)
                continue
            for p in reports.track_of(result, row).points:
                ra, dec = night.sky(body, p.time)
                east, north = 3600 * (p.ra - ra) * np.cos(np.radians(dec)), 3600 * (p.dec - dec)
                found["position"] += [east / p.ra_err, north / p.dec_err]
                found["mover's magnitude"].append((p.mag - night.mag(body, p.time)) / p.mag_err)
    return found


@pytest.mark.parametrize("kind", ["position", "mover's magnitude", "star's magnitude"])
def test_errors_cover_the_truth(misses, kind):
    own = np.array(misses[kind])
    own = own[np.isfinite(own)]
    assert len(own) > 150
    assert np.mean(np.abs(own) < 1) == pytest.approx(0.68, abs=0.07)
