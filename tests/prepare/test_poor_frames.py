"""Whatever was done to a frame's counts, a comparison ends: with a table, or with one sentence."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import translient_gui as tg
from tests.sky import expose, listed, scene

SKY = scene((120, 120), 25, faintest=3000, seed=2)
NEW, REF = expose(SKY, 3, 1, (2, 1)), expose(SKY, 3, 2)


def spoilt(image, black, white, step):
    """Return the image cut off at two of its own quantiles, and rounded to this step."""
    low, high = np.quantile(image, [black, max(black, white)])
    return np.round((np.clip(image, low, high) - low) / step)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    black=st.sampled_from([0, 0.3, 0.6, 0.9, 0.97, 1]),
    white=st.sampled_from([0, 0.6, 0.999, 1]),
    step=st.sampled_from([1, 20, 100, 1000, 1e6]),
    both=st.booleans(),
)
def test_flat_clipped_and_quantised_frames(black, white, step, both):
    new = spoilt(NEW, black, white, step)
    try:
        result = tg.compare(new, spoilt(REF, black, white, step) if both else REF)
    except tg.InputError as error:
        assert str(error).endswith(".")
    else:
        assert np.isfinite([(row.x, row.y, row.score) for row in result.rows]).all()
        assert white < 1 or listed(result) == []
