import numpy as np
import pytest

from translient_gui.subtract.template import usual_gain


@pytest.mark.parametrize("frames", range(1, 16))
def test_the_template_is_each_pixels_trimmed_mean(frames):
    rng = np.random.default_rng(frames)
    gains = rng.normal(size=(frames, 20, 30)).astype(np.float32)
    gains[rng.random(gains.shape) < np.linspace(-0.5, 1, 30)] = np.nan
    found = usual_gain(lambda i, r: gains[i, r], list(range(frames)), np.arange(frames), (20, 30))
    for y, x in np.ndindex(20, 30):
        values = sorted(v for v in gains[:, y, x] if np.isfinite(v))
        kept = values[len(values) // 5 : len(values) - len(values) // 3]
        assert found[y, x] == pytest.approx(np.mean(kept) if kept else 0, abs=1e-6)
