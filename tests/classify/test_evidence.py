from dataclasses import fields, replace

import numpy as np

from translient_gui.classify.evidence import with_point_sources_favoured
from translient_gui.model.features import Features


def test_a_true_point_beside_a_star_is_cleared_unless_a_fit_lent_it_that_shape():
    blank = Features(**{field.name: np.zeros(2) for field in fields(Features)})
    alike = {"significance": 30, "against_stars": 30, "against_neighbors": 4, "limit": 6}
    alike |= {"flattest": 1, "sharpest": 1, "lookalikes": 0.02}
    points = replace(blank, **{name: np.full(2, float(value)) for name, value in alike.items()})
    seen, fitted = with_point_sources_favoured(
        replace(points, confused=np.arange(2))
    ).against_neighbors
    assert (seen > 20, fitted) == (True, 4)
