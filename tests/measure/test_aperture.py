import numpy as np
from photutils.aperture import CircularAperture

from translient_gui.measure.aperture import _weights


def test_apertures_weigh_pixels_as_photutils_does():
    offsets = np.vstack([[0, 0], [-0.5, 0.25], np.random.default_rng(0).uniform(-0.5, 0.5, (5, 2))])
    radii = np.array([0.3, 1.5, 2.0, 6.7])
    for offset, stamps in zip(offsets, _weights(np.add(offsets, (40, 90)), radii), strict=True):
        for radius, stamp in zip(radii, stamps, strict=True):
            exact = CircularAperture(offset + len(stamp) // 2, radius).to_mask(method="exact")
            assert np.allclose(stamp, exact.to_image(stamp.shape), atol=1e-6)
