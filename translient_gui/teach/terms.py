"""The words that the lessons use, each with what it means."""

import re

TERMS = {
    "PSF": (r"\bPSFs?\b", "the point-spread function: the blur that makes a star a disc"),
    "FWHM": (r"\bFWHM\b", "the full width of a star at half its peak"),
    "flux": (r"\bflux", "all the light of a source, added up"),
    "σ": (r"(?<!Z)σ", "the size of the noise; chance seldom gives five times as much"),
    "D": (r"\bD\b", "New minus Reference, once both have the same blur, with the noise made white"),
    "S": (r"\bS\b", "how surely a point changed its flux, in σ; |S| drops the sign"),
    "Zσ": (r"\bZ", "how surely a point shifted, in σ; Z² is the same before it is put in σ"),
    "dipole": (r"\bdipole|\blobes?\b", "a bright lobe beside a dark one"),
    "gradient": (r"\bgradient", "the slope, and which way it runs"),
    "call": (r"\bcall", "the paper's answer: motion if Zσ is the higher, else variability"),
    "verdict": (r"\bverdict", "what the source is, once the field's stars and faults are weighed"),
    "transient": (r"\btransient", "a source that only one of the frames has"),
    "threshold": (r"\bthreshold", "the least σ that counts as a detection"),
    "white noise": (r"\bwhite noise", "noise that is independent from pixel to pixel"),
    "unit normal": (r"\bunit normal", "the bell curve of mean 0 and σ 1"),
    "χ²": (r"χ²", "the law of a sum of squared unit normals, one for each degree of freedom"),
    "false alarm": (r"\bfalse (alarm|positive)", "a detection that noise alone made"),
    "contours": (r"\bcontours", "the outlines of the values that the data allow"),
    "linearised": (r"\blinearised", "simplified for shifts much smaller than the PSF"),
}


def terms_in(text: str) -> dict[str, str]:
    """Return the terms that the text uses, with their meanings, in order of appearance."""
    found = {
        match.start(): (term, meaning)
        for term, (form, meaning) in TERMS.items()
        if (match := re.search(form, text))
    }
    return dict(found[place] for place in sorted(found))
