"""The flags: ways in which a peak is explained without anything changing in the sky."""

FLAGS = {
    "saturated": "on or beside a saturated star; on a listed row, saturated itself",
    "edge": "cut by the border of the common sky",
    "masked": "cut by a hole in the common sky",
    "spike": "a hot pixel, a cosmic ray, or something else that belongs to the detector",
    "bright_neighbor": "no more than a brighter star, or a larger change, leaves around itself",
    "streak": "part of a line: a satellite, a diffraction spike, a bleed trail, a column",
    "bad_shape": "not a point source: a ghost, a patch, a galaxy that did not cancel",
    "chance": "a few unrelated peaks that happen to line up",
    "merged": "light that another row describes better; `merged_into` gives that row",
}
"""By name, what each says that the peak is. The docs' table is checked against this."""
