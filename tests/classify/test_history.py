import pytest

from translient_gui.classify.history import with_history
from translient_gui.formats.alerts import HistoryPoint
from translient_gui.model.candidate import Candidate


def verdict(seen_as, signs, asteroid="", known_for=10.0, star_evidence=5.0):
    """``signs`` has one entry a visit: 0 for one that showed nothing."""
    history = [HistoryPoint(day, "r", 19, 0.1, not sign, sign) for day, sign in enumerate(signs)]
    peaks = dict.fromkeys(("x", "y", "s", "z_sigma", "s_x", "s_y", "z_x", "z_y", "score"), 9.0)
    features = {"star_evidence": star_evidence}
    row = Candidate(id=1, call="variability", verdict=seen_as, dflux=50, features=features, **peaks)
    return with_history(row, asteroid, history, known_for).verdict


@pytest.mark.parametrize(
    ("known", "expected"),
    [
        (("transient", [0, 0, 1], "5945"), "mover"),
        (("transient", [1, 1, 1], "5945"), "transient"),
        (("variable", [1], "5945"), "variable"),
        (("artifact", [1], "5945"), "artifact"),
        (("transient", [1, -1, 1]), "variable"),
        (("transient", [1, 1, 1], "", 2000), "variable"),
        (("transient", [0, 0, 1, 1, 1]), "transient"),
        (("variable", [0, 0, 0, 1, 1, 1]), "transient"),
        (("variable", [0, 0, 0, 1, 1, 1], "", 400), "variable"),
        (("variable", [0, 0, 0, 1, 1, 1], "", 10, 900), "variable"),
    ],
)
def test_the_past_decides_what_the_stamps_cannot(known, expected):
    assert verdict(*known) == expected
