"""Simulated alerts, packed as ZTF packs them."""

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
