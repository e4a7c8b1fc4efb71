"""The real pairs with known answers, as (new, reference) file patterns."""

PAIRS = {
    "lowell": ("asteroid-lowell/*0132.fits", "asteroid-lowell/*0130.fits"),
    "lowell-resolved": ("asteroid-lowell/*0148.fits", "asteroid-lowell/*0130.fits"),
    "arcsat": ("eclipse-arcsat/*044926.fits", "eclipse-arcsat/*061615.fits"),
    "ogle": ("cepheid-ogle/*10-26-*.fits", "cepheid-ogle/*11-20-*.fits"),
    "saao": ("microlens-saao/*0100.fits", "microlens-saao/*0172.fits"),
    "decam": ("transient-decam/*04a*.fits", "transient-decam/*18a*.fits"),
    "microobservatory": ("static-micro*/*030612.FITS", "static-micro*/*030312.FITS"),
}

HARD_PAIRS = {
    "lowell-night": ("asteroid-lowell-night/*0180.fits.gz", "asteroid-lowell-night/*0162.fits.gz"),
    "microobservatory-drift": ("drift-micro*/*060012.FITS.gz", "drift-micro*/*053912.FITS.gz"),
    "lick": ("pluto-lick/d2095.fits.gz", "pluto-lick/d1157.fits.gz"),
    "slooh": ("uranus-slooh/*20210119*.gz", "uranus-slooh/*20210117*.gz"),
    "neossat": ("comet-neossat/*013506.fits.gz", "comet-neossat/*004426.fits.gz"),
    "spitzer": ("transit-spitzer/*_0700_0000_*", "transit-spitzer/*_0000_0000_*"),
    "clea": ("asteroid-clea/A2.FTS", "asteroid-clea/A1.FTS"),
    "clea-92jb": ("asteroid-clea-92jb/92JB07.FTS", "asteroid-clea-92jb/92JB05.FTS"),
    "jwst": ("transient-jwst/jw02561*stamp.fits", "transient-jwst/jw01324*stamp.fits"),
    "lorri": ("static-lorri/*913531*", "static-lorri/*855930*"),
    "wise": ("static-wise/92517*", "static-wise/81487*"),
    "2007i": ("supernova-2007i/new*", "supernova-2007i/ref*"),
    "wwcra": ("variables-wwcra/*184562*", "variables-wwcra/*184532*"),
    "azt24": ("variables-azt24/j13.*", "variables-azt24/j5.*"),
}
"""A name begins with its telescope's."""

# x, y on the reference, the call, the verdict, and the sign of S.
TARGETS = {
    "lowell": (691.8, 727.7, "motion", "mover", None),
    "lowell-resolved": (689.3, 722.7, "variability", "mover", None),
    "arcsat": (509.6, 500.9, "variability", "variable", -1),
    "ogle": (118.3, 81.6, "variability", "variable", -1),
    "saao": (271.8, 224.5, "variability", "variable", 1),
    "decam": (128.6, 127.7, "variability", "transient", 1),
}


def frame_path(data, pattern):
    (path,) = data.glob(pattern)
    return path


# What really changes in each set (model-labelled): where it is in the earliest frame, how far it
# goes from there over the set, and the pixels within which a row is that source. Frames of one set
# are dithered, and a pair's grid may be any of them.
_LOWELL = [
    (693.3, 730.9, -23, -44, 4),
    (308.4, 763.9, -77, -17, 4),
    (1164.5, 814.8, -64, -74, 4),
    (850.7, 1003.9, -44, -50, 4),
    (985.4, 530.9, -29, -37, 4),
    (381.1, 852.5, -30, -60, 4),
    (288.3, 1160.9, -14, -37, 4),
    (536.7, 339.4, -64, -56, 4),
    (1117.4, 422.0, -47, -70, 4),
    (601.2, 1272.4, 0, 0, 4),
]
REAL = {
    "asteroid-lowell": _LOWELL,
    "asteroid-lowell-night": _LOWELL,
    "eclipse-arcsat": [(505.8, 503.1, 4, -2, 3)],
    "cepheid-ogle": [(116.6, 80.9, 2, 1, 2)],
    "microlens-saao": [(287.7, 215.1, 0, 0, 2), (271.8, 224.5, 0, 0, 2)],
    "transient-decam": [(128.6, 127.7, 0, 0, 2), (57.5, 180.3, 0, 0, 2)],
    "static-microobservatory": [],
    "drift-microobservatory": [(263.1, 438.3, 0, 0, 2)],
    "pluto-lick": [(467.4, 466.1, 71, 23, 4)],
    "uranus-slooh": [(701.5, 852.1, -16, -10, 30), (691.3, 791.5, 0, 0, 30)],  # With its moons.
    "comet-neossat": [(555.0, 517.0, 52, -9, 10)],
    "transit-spitzer": [(146.4, 197.4, 0, 0, 2)],
    "asteroid-clea": [(312.5, 234.7, 0, 0, 2)],
    "transient-jwst": [(732.2, 255.6, 0, 0, 2)],
    "asteroid-clea-92jb": [(321.1, 340.3, 0, 0, 2)],
    "supernova-2007i": [(499.4, 501.1, 0, 0, 2)],
    "variables-wwcra": [(961.6, 710.7, 6, -3, 4), (209.3, 1229.0, 6, -3, 4)],
    "variables-azt24": [(115.6, 104.6, 0, 0, 3), (96.3, 51.2, 0, 0, 3), (112.9, 207.5, 0, 0, 3)],
}
_ONLY_PAIRS = "asteroid-clea", "transient-jwst", "asteroid-clea-92jb", "supernova-2007i"
SEQUENCES = [name for name in REAL if name not in _ONLY_PAIRS]


def is_real(row, folder):
    for x, y, dx, dy, reach in REAL.get(folder, []):
        offset, way = complex(row.x - x, row.y - y), complex(dx, dy)
        along = min(max((offset / way).real, 0), 1) if way else 0
        if abs(offset - along * way) < reach:
            return True
    return False
