"""Seeded initial conditions, with G = 1."""

import math
from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from grape6.compiling.arrays import Reals
from host.particles.pairs import potential_energy, sampled_potential_energy
from host.particles.particles import Particles

# Up to this N a model is scaled by its sum over all pairs. Beyond it that takes long, and a sum
# over spherical shells, or over a sample, is right to a small fraction of a per cent.
EXACT_SCALING_LIMIT = 65536

# Draws positions and velocities, of any scale.
Sphere = Callable[[Generator, int], tuple[Reals, Reals]]


def _norms(vectors: Reals) -> Reals:
    norms: Reals = np.sqrt((vectors**2).sum(axis=1, keepdims=True))
    return norms


def _directions(random: Generator, n: int) -> Reals:
    vectors = random.standard_normal((n, 3))
    return vectors / _norms(vectors)


def _cube_roots(random: Generator, n: int) -> Reals:
    """The cube root of a uniform number is distributed as the largest of three."""
    roots: Reals = random.random((n, 3)).max(axis=1, keepdims=True)
    return roots


def plummer_sphere(random: Generator, n: int) -> tuple[Reals, Reals]:
    """Without the outermost 0.1% of the mass.

    It takes square roots and no other functions, whose last bits differ between computers.
    """
    root = 0.99966655 * _cube_roots(random, n)
    radius = root / np.sqrt(1 - root**2)
    x = radius * _directions(random, n)
    # Three coordinates of a direction in 12 dimensions have the density (1 - q^2)^(7/2).
    direction = random.standard_normal((n, 12))
    return x, np.sqrt(2 / np.sqrt(1 + radius**2)) * direction[:, :3] / _norms(direction)


def uniform_sphere(random: Generator, n: int) -> tuple[Reals, Reals]:
    """With Maxwellian velocities."""
    return _cube_roots(random, n) * _directions(random, n), random.standard_normal((n, 3))


def cube(random: Generator, n: int) -> tuple[Reals, Reals]:
    return random.random((n, 3)) - 0.5, random.standard_normal((n, 3))


def cylinder(random: Generator, n: int) -> tuple[Reals, Reals]:
    """The curved surface of one that is twice as long as it is wide."""
    across = random.standard_normal((n, 2))
    x = np.column_stack([across / _norms(across), 4 * random.random(n) - 2])
    return x, random.standard_normal((n, 3))


SHAPES: dict[str, Sphere] = {
    "plummer": plummer_sphere,
    "uniform": uniform_sphere,
    "cube": cube,
    "cylinder": cylinder,
}


def king_profile(w0: float) -> tuple[Reals, Reals, Reals]:
    """Radius in King radii, potential and enclosed mass, out to the tidal radius."""

    def density(w: float) -> float:
        w = max(w, 0)
        return math.exp(w) * math.erf(math.sqrt(w)) - math.sqrt(4 * w / math.pi) * (1 + 2 * w / 3)

    def slope(r: float, w: float, mass: float) -> Reals:
        """Poisson's equation, with respect to the logarithm of the radius."""
        return np.array([r, -mass / r, 9 * r**3 * density(w) / density(w0)])

    h, states = 0.01, [np.array([1e-3, w0 - 1.5e-6, 3e-9])]
    while (state := states[-1])[1] > 0:
        k1 = slope(*state)
        k2 = slope(*state + h / 2 * k1)
        k3 = slope(*state + h / 2 * k2)
        states.append(state + h / 6 * (k1 + 2 * k2 + 2 * k3 + slope(*state + h * k3)))
    radius, w, mass = np.array(states).T
    return radius, w, mass


def king_sphere(w0: float) -> Sphere:
    def draw(random: Generator, n: int) -> tuple[Reals, Reals]:
        radii, potentials, masses = king_profile(w0)
        radius = np.interp(random.random(n) * masses[-2], masses, radii)
        w = np.interp(radius, radii, potentials)
        speed = np.empty(n)
        pending = np.arange(n)
        while len(pending):
            # With q the share of the escape speed, q^2 (e^(w (1 - q^2)) - 1) is below this bound.
            q, own = random.random(len(pending)), w[pending]
            bound = np.expm1(own) * np.minimum(0.25, 1 / (math.e * own))
            kept = random.random(len(pending)) * bound < q * q * np.expm1(own * (1 - q * q))
            speed[pending[kept]] = (q * np.sqrt(2 * own))[kept]
            pending = pending[~kept]
        return radius[:, None] * _directions(random, n), speed[:, None] * _directions(random, n)

    return draw


def power_law(random: Generator, n: int, slope: float, ratio: float) -> Reals:
    """Numbers from 1 to `ratio`, with a density that goes as their power `slope`."""
    if ratio == 1:
        return np.ones(n)
    share, power = random.random(n), slope + 1
    return ratio**share if abs(power) < 1e-9 else (1 + share * (ratio**power - 1)) ** (1 / power)


def _at_rest(mass: Reals, x: Reals, v: Reals) -> Particles:
    x, v = (a - (mass[:, None] * a).sum(axis=0) for a in (x, v))
    return Particles(mass, x, v)


def _shell_energy(particles: Particles) -> float:
    radius = _norms(particles.x)[:, 0]
    order = np.argsort(radius)
    mass = particles.mass[order]
    return float(-(mass * (np.cumsum(mass) - mass) / radius[order]).sum())


def cluster(
    sphere: Sphere,
    n: int,
    seed: int,
    virial_ratio: float = 0.5,
    masses: tuple[float, float] = (0, 1),
) -> Particles:
    """In standard units, G = M = 1 and E = -1/4.

    `masses` are the slope and ratio of a power law.
    """
    random = np.random.default_rng(seed)
    x, v = sphere(random, n)
    mass = power_law(random, n, *masses)
    drawn = _at_rest(mass / mass.sum(), x, v)
    if n == 1:
        return drawn
    if n <= EXACT_SCALING_LIMIT:
        potential = potential_energy(drawn, 0)
    elif sphere in (cube, cylinder):
        potential = sampled_potential_energy(drawn)
    else:
        potential = _shell_energy(drawn)
    binding = 0.25 / (1 - virial_ratio)
    speed = math.sqrt(virial_ratio * binding / drawn.kinetic_energy)
    return Particles(drawn.mass, drawn.x * (potential / -binding), drawn.v * speed)


def plummer(n: int, seed: int) -> Particles:
    return cluster(plummer_sphere, n, seed)


def with_black_holes(stars: Particles, mass: float) -> Particles:
    """Two, first in order, on opposite sides of a circular orbit of radius 1/2."""
    radius, sides = 0.5, np.array([[1], [-1]])
    within = stars.mass[_norms(stars.x)[:, 0] < radius].sum()
    speed = math.sqrt((within + mass / 4) / radius)
    x, v = np.vstack([sides * [radius, 0, 0], stars.x]), np.vstack([sides * [0, speed, 0], stars.v])
    return Particles(np.append([mass, mass], stars.mass), x, v)


def disc(
    n: int,
    seed: int,
    disc_mass: float,
    width: float,
    eccentricity: float,
    masses: tuple[float, float],
) -> Particles:
    """A star of mass 1, and n - 1 planetesimals in a ring about a = 1.

    The surface density goes as a^-1.5. Eccentricities and inclinations have Rayleigh distributions,
    the second with half the rms of the first.
    """
    random, count = np.random.default_rng(seed), n - 1
    inner = 1 - width / 2
    a = inner * power_law(random, count, -0.5, (1 + width / 2) / inner)
    e, tilt = np.minimum(random.rayleigh(eccentricity / 2**0.5, (2, count)), 0.9) * [[1], [0.5]]
    node, pericentre, mean = random.uniform(0, 2 * math.pi, (3, count))
    anomaly = np.full(count, math.pi)
    for _ in range(30):
        anomaly -= (anomaly - e * np.sin(anomaly) - mean) / (1 - e * np.cos(anomaly))
    weights = power_law(random, count, *masses)
    mass = disc_mass * weights / weights.sum()
    minor, rate = np.sqrt(1 - e * e), np.sqrt((1 + mass) / a) / (1 - e * np.cos(anomaly))

    def in_space(planar: NDArray[np.complex128]) -> Reals:
        turned = planar * np.exp(1j * pericentre)
        flat = (turned.real + 1j * turned.imag * np.cos(tilt)) * np.exp(1j * node)
        return np.vstack(
            [[0, 0, 0], np.column_stack([flat.real, flat.imag, turned.imag * np.sin(tilt)])]
        )

    x = in_space(a * (np.cos(anomaly) - e + 1j * minor * np.sin(anomaly)))
    v = in_space(rate * (-np.sin(anomaly) + 1j * minor * np.cos(anomaly)))
    mass = np.append(1.0, mass)
    centred = _at_rest(mass / mass.sum(), x, v)
    return Particles(mass, centred.x, centred.v)
