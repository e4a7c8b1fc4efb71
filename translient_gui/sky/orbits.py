"""Motion round the Sun: heliocentric, on ICRS axes, in au and days; times are MJD in TT."""

import math

import erfa
import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.errors import InputError
from translient_gui.model.progress import Progress, silent

SUN = 0.01720209895**2
"""The Sun's GM, from Gauss's constant."""
_OBLIQUITY = math.radians(84381.448 / 3600)
_PLANETS = np.array([1, 2, 4, 5, 6, 7, 8])
# GM of those planets, then of the Earth and of the Moon, from the Sun's mass over each one's.
_PULLS = SUN / np.array(
    [6023600, 408523.7, 3098704, 1047.3486, 3497.902, 22902.98, 19412.26, 332946.05, 27068703]
)
TOLERANCE = 1e-10
"""The integrator's relative tolerance per step; far below the rounding of the elements."""
_CORE = 3e-5
"""Gravity is capped within this many au, under an Earth radius, so an impact stalls nothing."""


def two_body(orbits: Array, time: float | Array) -> Array:
    """Return the (n, 6) two-body positions and velocities of `formats.mpcorb.ORBIT` records."""
    a, e = np.array(orbits["a"]), np.array(orbits["e"])
    motion = np.sqrt(SUN / a**3)
    mean = np.radians(orbits["anomaly"]) + motion * (time - orbits["epoch"])
    eccentric = _kepler((mean + np.pi) % (2 * np.pi) - np.pi, e)
    cos, sin, minor = np.cos(eccentric), np.sin(eccentric), a * np.sqrt(1 - e * e)
    # In the orbit's plane as complex numbers, turned so that the real axis is the line of nodes.
    turn = np.exp(1j * np.radians(orbits["perihelion"]))
    place = (a * (cos - e) + 1j * minor * sin) * turn
    velocity = (1j * minor * cos - a * sin) * (motion / (1 - e * cos)) * turn
    node, tilt = (np.exp(1j * np.radians(orbits[name])) for name in ("node", "inclination"))
    parts = []
    for vector in (place, velocity):
        ecliptic = (vector.real + 1j * vector.imag * tilt.real) * node
        equator = (ecliptic.imag + 1j * vector.imag * tilt.imag) * np.exp(1j * _OBLIQUITY)
        parts += [ecliptic.real, equator.real, equator.imag]
    return np.stack(parts, axis=-1)


def carried_to(orbits: Array, time: float, progress: Progress = silent) -> Array:
    """Return the (n, 6) states at this time, under the pull of the Sun, planets and Moon."""
    epochs = np.array(orbits["epoch"])
    states = two_body(orbits, epochs)
    # One sweep from either side, which each orbit joins at its own epoch.
    for stops in (np.unique(epochs[epochs < time]), np.unique(epochs[epochs > time])[::-1]):
        joined = np.zeros(len(orbits), bool)
        for start, end in zip(stops, [*stops[1:], time], strict=False):
            joined |= epochs == start
            states[joined] = integrate(states[joined], start, np.array([end]), progress)[:, 0]
    return states


def integrate(states: Array, start: float, times: Array, progress: Progress = silent) -> Array:
    """Integrate the states to `times`, which lead away from `start`; return (n, times, 6).

    The step shrinks for a close approach.
    """
    from scipy.integrate import solve_ivp

    length = times[-1] - start
    if not length:
        return np.repeat(states[:, None], len(times), axis=1)

    def change(days: float, flat: Array) -> Array:
        progress("Following the orbits", min(days / length, 1))
        now = flat.reshape(6, -1)
        return np.concatenate([now[3:], _acceleration(now[:3], start + days)]).ravel()

    solved = solve_ivp(
        change,
        (0, length),
        states.T.ravel(),
        "DOP853",
        times - start,
        rtol=TOLERANCE,
        atol=TOLERANCE / 100,
        first_step=min(abs(length), 5.0),
    )
    if not solved.success:
        raise InputError("An orbit near this field cannot be followed to the frames' date.")
    return solved.y.reshape(6, len(states), -1).transpose(1, 2, 0)


def seen_from(states: Array, observer: Array) -> Array:
    """Return the astrometric vector from the observer to each body, corrected for light time."""
    place, velocity = states[..., :3], states[..., 3:]
    pull = -SUN * place / np.linalg.norm(place, axis=-1, keepdims=True) ** 3
    sight = place - observer
    for _ in range(2):
        delay = np.linalg.norm(sight, axis=-1, keepdims=True) / erfa.DC
        sight = place - velocity * delay + pull * delay**2 / 2 - observer
    return sight


def terrestrial_time(utc: Array) -> Array:
    """Convert MJDs from UTC to TT."""
    # The bare functions do not warn of a year whose leap seconds are not yet known.
    day, part, _ = erfa.ufunc.utctai(erfa.DJM0, utc)
    return (day - erfa.DJM0) + part + erfa.TTMTAI / erfa.DAYSEC


def observer_at(utc: Array, site: Array) -> Array:
    """Return the (times, 3) heliocentric positions of a site given in Earth-fixed metres."""
    time = terrestrial_time(utc)
    to_ground = erfa.c2t00b(erfa.DJM0, time, erfa.DJM0, utc, 0.0, 0.0)
    return _earth(time) + site @ to_ground / erfa.DAU


def magnitude(h: Array, g: Array, place: Array, sight: Array) -> Array:
    """Return V by the H, G law (Bowell et al. 1989, in Asteroids II, eq. A4)."""
    r, distance = np.linalg.norm(place, axis=-1), np.linalg.norm(sight, axis=-1)
    phase = np.arccos(np.clip((place * sight).sum(axis=-1) / (r * distance), -1, 1))
    tangent, g = np.tan(phase / 2), np.nan_to_num(g, nan=0.15)
    lit = (1 - g) * np.exp(-3.33 * tangent**0.63) + g * np.exp(-1.87 * tangent**1.22)
    return h + 5 * np.log10(r * distance) - 2.5 * np.log10(np.maximum(lit, 1e-12))


def _kepler(mean: Array, e: Array) -> Array:
    """Solve Kepler's equation by Newton's method, from Danby's starting value."""
    eccentric = mean + 0.85 * e * np.sign(mean)
    left = np.arange(len(mean))
    for _ in range(50):
        guess, own = eccentric[left], e[left]
        step = (guess - own * np.sin(guess) - mean[left]) / (1 - own * np.cos(guess))
        eccentric[left] = guess - step
        if not len(left := left[np.abs(step) > 1e-7]):
            break
    return eccentric


def _earth(time: float | Array) -> Array:
    return erfa.ufunc.epv00(erfa.DJM0, time)[0]["p"]


def _acceleration(places: Array, time: float) -> Array:
    """Return the (3, n) accelerations, allowing for the planets' pull on the Sun at the origin."""
    earth = _earth(time)
    planets = erfa.ufunc.plan94(erfa.DJM0, time, _PLANETS)[0]["p"]
    bodies = np.vstack([planets, earth, earth + erfa.ufunc.moon98(erfa.DJM0, time)["p"]])
    on_sun = (_PULLS / np.linalg.norm(bodies, axis=1) ** 3) @ bodies
    towards = np.vstack([bodies, np.zeros(3)])[:, :, None] - places
    squared = np.maximum(np.einsum("bkn,bkn->bn", towards, towards), _CORE**2)
    weights = np.append(_PULLS, SUN)[:, None] / (squared * np.sqrt(squared))
    return np.einsum("bkn,bn->kn", towards, weights) - on_sun[:, None]
