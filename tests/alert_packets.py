"""Simulated alerts, packed as ZTF and Rubin pack them."""

import gzip
import io

import fastavro
import numpy as np
from astropy.io import fits

from tests.sky import Scene, expose

_STAMP = {"type": "record", "name": "cutout", "fields": [{"name": "stampData", "type": "bytes"}]}
_CANDIDATE = {"jd": "double", "ra": "double", "dec": "double", "fid": "int", "exptime": "float"}
_CANDIDATE |= {"isdiffpos": "string", "ssnamenr": "string"}
SCHEMA = {
    "type": "record",
    "name": "alert",
    "fields": [
        {"name": "objectId", "type": "string"},
        {
            "name": "candidate",
            "type": {
                "type": "record",
                "name": "candidate",
                "fields": [{"name": name, "type": kind} for name, kind in _CANDIDATE.items()],
            },
        },
        {"name": "cutoutScience", "type": ["null", _STAMP]},
        {"name": "cutoutTemplate", "type": ["null", "cutout"]},
        {"name": "cutoutDifference", "type": ["null", "cutout"]},
    ],
}
TEMPLATE_DEPTH = 20.0


def stamps(flux_ref, flux_new, seed=0, shift=0.0):
    """The science, the deeper and sharper template, and the difference, with one other star."""

    def scene(flux, x=31.0):
        return Scene(np.array([[x, 31, flux], [12, 47, 6e4]]), np.empty((0, 4)), (63, 63))

    science = expose(scene(flux_new, 31 + shift), 3.4, seed)
    template = expose(scene(flux_ref), 2.4, seed + 1, throughput=TEMPLATE_DEPTH)
    # What the survey subtracts: the template at the science frame's seeing and scale.
    matched = expose(scene(flux_ref), 3.4, seed + 2, throughput=1e4, sky=0) / 1e4
    difference = (science - np.median(science) - matched) * (1 if flux_new >= flux_ref else -1)
    return {"Science": science, "Template": template, "Difference": difference}


def write_alert(path, images, positive=True, name="ZTF26aaaaaaa", copies=1):
    candidate = {"jd": 2460000.75, "ra": 150.25, "dec": -2.5, "fid": 2, "exptime": 30}
    candidate |= {"isdiffpos": "t" if positive else "f", "ssnamenr": "null"}
    record = {"objectId": name, "candidate": candidate}
    for kind, image in images.items():
        fits.writeto(buffer := io.BytesIO(), image.astype(np.float32))
        record[f"cutout{kind}"] = {"stampData": gzip.compress(buffer.getvalue())}
    with path.open("wb") as file:
        fastavro.writer(file, SCHEMA, [record] * copies)
    return path


def _record(name, **kinds):
    fields = [{"name": key, "type": ["null", kind]} for key, kind in kinds.items()]
    return {"type": "record", "name": name, "fields": fields}


_VISIT = {"midpointMjdTai": "double", "band": "string", "psfFlux": "float", "psfFluxErr": "float"}
RUBIN_SCHEMA = _record(
    "alert",
    diaSourceId="long",
    diaSource=_record(
        "source", diaObjectId="long", ra="double", dec="double", reliability="float", **_VISIT
    ),
    prvDiaSources={"type": "array", "items": "source"},
    prvDiaForcedSources={"type": "array", "items": _record("forced", **_VISIT)},
    mpc_orbits=_record("orbit", designation="string"),
    cutoutScience="bytes",
    cutoutTemplate="bytes",
    cutoutDifference="bytes",
)
RUBIN_NOISE, RUBIN_SIGMA = 40.0, 2.1
"""The science stamp's sky noise, in nJy, and the σ of its Gaussian PSF, in pixels."""


def _gaussian(size, sigma, x, y):
    v, u = np.indices((size, size))
    return np.exp(-((u - x) ** 2 + (v - y) ** 2) / (2 * sigma**2)) / (2 * np.pi * sigma**2)


def _rubin_stamp(flux, x, sigma, noise, rng):
    light = flux * _gaussian(30, sigma, x, 15)
    variance = noise**2 + light * (noise / RUBIN_NOISE) ** 2 * 0.3
    image = fits.PrimaryHDU(rng.normal(light, np.sqrt(variance)).astype(np.float32))
    image.header.update(CRPIX1=16.0, CRPIX2=16.0)
    planes = {"UNCERT": variance.astype(np.float32), "PSFIMAGE": _gaussian(41, sigma, 20, 20)}
    extensions = (fits.ImageHDU(data, name=name) for name, data in planes.items())
    fits.HDUList([image, *extensions]).writeto(buffer := io.BytesIO())
    return buffer.getvalue()


def rubin_packet(flux_ref, flux_new, number=1, shift=0.0):
    """Stamps of 30×30 pixels with variance and PSF; `number` is the object's name and the seed."""
    rng = np.random.default_rng(number)
    science = _rubin_stamp(flux_new, 15 + shift, RUBIN_SIGMA, RUBIN_NOISE, rng)
    source = {"diaObjectId": number, "ra": 60.5, "dec": -47.25, "reliability": 0.75, "band": "i"}
    source |= {"midpointMjdTai": 61105.5, "psfFlux": flux_new - flux_ref, "psfFluxErr": 300.0}
    return {
        "diaSourceId": number,
        "diaSource": source,
        "cutoutScience": science,
        "cutoutTemplate": _rubin_stamp(flux_ref, 15, 1.8, RUBIN_NOISE / 5, rng),
        "cutoutDifference": science,  # It gives the packet its size; no result depends on it.
    }


def write_rubin(path, packets, **options):
    with path.open("wb") as file:
        fastavro.writer(file, RUBIN_SCHEMA, packets, **options)
    return path
