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
