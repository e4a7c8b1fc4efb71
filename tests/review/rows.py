"""Rows that no search has made."""

from translient_gui.model.candidate import Candidate


def row_at(id, x, y, verdict="variable", s=9, call="variability", **more):
    places = {"x": x, "y": y, "s_x": x, "s_y": y, "z_x": x, "z_y": y}
    places = {name: float(value) for name, value in places.items()}
    return Candidate(id=id, verdict=verdict, s=s, call=call, z_sigma=7, score=9, **places, **more)
