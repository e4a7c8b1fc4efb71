"""The flags: ways in which a peak is explained without anything changing in the sky."""

FLAGS = {
    "saturated": "on or beside a saturated star; on a listed row, saturated itself",
    "edge": "cut by the edge of the frames' overlap",
    "masked": "cut by masked or missing pixels",
    "spike": "a hot pixel, a cosmic ray, or another detector artifact",
    "bright_neighbor": "a residual of a brighter star or a larger change nearby",
    "streak": "part of a line: a satellite, a diffraction spike, a bleed trail, a column",
    "bad_shape": "not a point source: a ghost, a patch, a galaxy that did not cancel",
    "chance": "a few unrelated peaks that happen to line up",
    "merged": "a duplicate of a better row; `merged_into` gives that row",
}
"""The meaning of each flag, by name. The table in the docs is checked against this."""
