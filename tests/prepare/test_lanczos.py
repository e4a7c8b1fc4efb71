import numpy as np

from translient_gui.numerics.lanczos import interpolate
from translient_gui.prepare.register.resample import lanczos


def test_the_compiled_interpolation_is_opencvs_inside_the_image_and_beyond():
    rng = np.random.default_rng(1)
    image = rng.normal(size=(60, 90)).astype(np.float32)[3:50, 7:80]
    x, y = rng.uniform(-30, 110, (2, 200, 150)).astype(np.float32)
    np.testing.assert_allclose(interpolate(image, x, y), lanczos(image, x, y), atol=1e-5)
