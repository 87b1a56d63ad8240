"""A set of particles at one time."""

import hashlib
from collections.abc import Callable, Mapping, Sized
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from grape6.compiling.arrays import Integers, Reals
from host.errors import InputError, listed
from host.output.wording import counted

MAX_PARTICLES = 2**24
LARGEST = 1e70  # so that no energy overflows a double


@dataclass(frozen=True)
class Particles:
    """Particles at one time. Each array has an entry for each particle.

    mass: of shape (N,).
    x, v: positions and velocities, of shape (N, 3).
    t: their time.
    gas: of a gas, its `internal_energy`; from a run also `density` and `smoothing_length`.
    ids: whole numbers that stay with the particles when others go. By default their places.
    radius: each one's own, for collisions.
    softening: each one's own, for a machine with `symmetric_softening`.
    """

    mass: Reals
    x: Reals
    v: Reals
    t: float = 0.0
    gas: Mapping[str, Reals] = field(default_factory=dict)
    ids: Integers | None = None
    radius: Reals | None = None
    softening: Reals | None = None

    def __repr__(self) -> str:
        try:
            mass = np.sum(np.broadcast_to(self.mass, len(self.x)))
            return f"<Particles: {len(self.x):,} of total mass {mass:.6g} at t = {self.t:g}>"
        except (TypeError, ValueError):
            return "<Particles that are no arrays of numbers>"

    def select(self, which: ArrayLike) -> "Particles":
        """Some of these particles, with their ids.

        which: a truth value for each particle, or the places of those to keep.
        """
        whole = as_arrays(self)
        try:
            places = np.atleast_1d(
                np.arange(len(whole))[np.asarray(which) if np.size(which) else []]
            )
        except IndexError as error:
            raise InputError(f"which: {error}") from None
        own: dict[str, Any] = {name: values[places] for name, values in _columns(whole).items()}
        return Particles(**own, t=self.t, gas={k: v[places] for k, v in whole.gas.items()})

    def joined(self, others: "Particles") -> "Particles":
        """These particles, and then some more, at the time of these.

        others: if they have no ids, they get those above our highest. They need a radius or a
            softening if these have one.
        """
        ours, theirs = as_arrays(self), as_arrays(others)
        if others.ids is None:
            theirs = replace(theirs, ids=ids_of(theirs) + ids_of(ours).max(initial=-1) + 1)
        first, second = _columns(ours), _columns(theirs)
        lacking = first.keys() ^ second.keys()
        lacking |= (ours.gas.keys() ^ theirs.gas.keys()) & {"internal_energy"}
        if lacking:
            raise InputError(
                f"only some of these particles have a {min(lacking)}; give one to all of them"
            )
        own: dict[str, Any] = {key: np.concatenate([first[key], second[key]]) for key in first}
        shared = (key for key in ours.gas if key in theirs.gas)
        gas = {key: np.concatenate([ours.gas[key], theirs.gas[key]]) for key in shared}
        return Particles(**own, t=self.t, gas=gas)

    def __len__(self) -> int:
        return len(self.x)

    @property
    def kinetic_energy(self) -> float:
        """In the units of the arrays."""
        return float(0.5 * (np.asarray(self.mass) * np.square(self.v).sum(axis=1)).sum())

    def sha256(self) -> str:
        """Of the time, masses, positions, velocities and any internal energies, as doubles."""
        digest = hashlib.sha256()
        for values in (self.t, self.mass, self.x, self.v, self.gas.get("internal_energy", ())):
            digest.update(np.ascontiguousarray(values, "<f8").tobytes())
        return digest.hexdigest()

    def check(self, source: str, line_of: Callable[[int], int] | None = None) -> None:
        """Raise an `InputError` for values that no run can use.

        source: what to call these particles in it.
        line_of: gives the line of a file on which a particle stands.
        """
        if not len(self):
            raise InputError(f"{source} holds no particles")
        if not abs(self.t) < LARGEST:
            raise InputError(f"{source}: the time is {self.t}")
        u = self.gas.get("internal_energy", np.zeros(0))
        unusable = f"is not finite, or is beyond {LARGEST:g}"
        negative = "the mass is negative" + (
            "; if the columns are in another order, name them with `columns`" if line_of else ""
        )
        for bad, what in (
            (~(abs(self.mass) < LARGEST), f"the mass {unusable}"),
            (self.mass < 0, negative),
            (~(abs(self.x) < LARGEST).all(axis=1), f"the position {unusable}"),
            (~(abs(self.v) < LARGEST).all(axis=1), f"the velocity {unusable}"),
            (~((u >= 0) & (u < LARGEST)), f"the internal energy is negative, or {unusable}"),
        ):
            if len(found := np.flatnonzero(bad)):
                place = f"{source}:{line_of(int(found[0]))}" if line_of else source
                raise InputError(f"{place}: {listed('particle', found)}: {what}")


OWN_LENGTHS = "radius", "softening"


def ids_of(particles: Particles) -> Integers:
    return np.arange(len(particles)) if particles.ids is None else particles.ids


def own_lengths(particles: Particles) -> dict[str, Reals]:
    """The radii and the softenings, where the particles have them."""
    found = {name: getattr(particles, name) for name in OWN_LENGTHS}
    return {name: values for name, values in found.items() if values is not None}


def _columns(particles: Particles) -> dict[str, NDArray[Any]]:
    usual: dict[str, NDArray[Any]] = {"mass": particles.mass, "x": particles.x, "v": particles.v}
    return usual | {"ids": ids_of(particles)} | own_lengths(particles)


def _array(name: str, values: object, shape: tuple[int, ...]) -> Reals:
    """A copy, in doubles. One number stands for all particles, unless vectors are wanted."""
    try:
        given = np.asarray(values)
    except ValueError:
        given = np.asarray(None)
    if given.dtype.kind not in "iuf":
        raise InputError(f"{name} must be an array of real numbers, not {values!r:.60}")
    if given.shape != shape and (given.ndim or len(shape) > 1):
        raise InputError(f"{name} must have the shape {shape}, not {given.shape}")
    return np.array(np.broadcast_to(given, shape), np.float64, order="C")


def as_arrays(particles: Particles) -> Particles:
    """A user's particles as arrays of our own, of the right shapes, with ids."""
    if not isinstance(particles, Particles):
        raise InputError(f"expected Particles(mass, x, v), not {particles!r:.60}")
    count = len(particles.x) if isinstance(particles.x, Sized) and np.iterable(particles.x) else 0
    x, v = (_array(name, getattr(particles, name), (count, 3)) for name in "xv")
    ids = np.arange(count)
    if particles.ids is not None:
        given = _array("ids", particles.ids, (count,))
        usable = (given >= 0) & (given < 2**53) & (np.floor(given) == given)
        if not usable.all() or len(np.unique(given)) < count:
            raise InputError("ids must be whole numbers from 0, and all different")
        ids = given.astype(np.int64)
    if not isinstance(particles.gas, Mapping):
        raise InputError("gas must map internal_energy to an array")
    gas = {name: _array(name, values, (count,)) for name, values in particles.gas.items()}
    own = {name: _array(name, values, (count,)) for name, values in own_lengths(particles).items()}
    mass, t = _array("mass", particles.mass, (count,)), float(_array("t", particles.t, ()))
    return Particles(mass, x, v, t, gas, ids, **own)


class Reading(NamedTuple):
    """What a file held. `notes` are the warnings that go with it."""

    particles: Particles
    format: str
    notes: tuple[str, ...] = ()
    origin: str = ""  # where in the file the particles stand, such as "in the columns m x y ..."
    other_lines: str = ""  # a sentence on what the lines around them were taken for
    partly_gas: bool = False
    entropies: bool = False  # which its gas has in place of internal energies

    @property
    def account(self) -> str:
        """How it was read, in one line."""
        count, mass = counted(len(self.particles), "particle"), self.particles.mass.sum()
        return f"{count} of total mass {mass:.6g}, {self.origin}. {self.other_lines}".rstrip()

    def noting(self, note: str) -> "Reading":
        return self._replace(notes=(*self.notes, note))


def check_count(source: str, count: float) -> None:
    if count > MAX_PARTICLES:
        raise InputError(f"{source}: more than the limit of {MAX_PARTICLES:,} particles")


def spatial(vectors: Reals) -> Reals:
    """Two-dimensional data lies in the plane z = 0."""
    return np.pad(vectors.astype(np.float64), ((0, 0), (0, 3 - vectors.shape[1])))


def units_note(source: object) -> str:
    return f"{source}: the units in the header are not read; G is 1 unless `units` says otherwise"
