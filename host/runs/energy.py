"""The energy error, of the whole and about the centre of mass."""

from typing import NamedTuple


class Energies(NamedTuple):
    """In the user's units."""

    total: float  # with what mergers have taken away
    kinetic: float
    potential: float
    bulk: float  # the kinetic energy of the centre of mass

    def internal(self) -> "Energies":
        return Energies(self.total - self.bulk, self.kinetic - self.bulk, self.potential, 0.0)

    @property
    def parts(self) -> float:
        return self.kinetic + abs(self.potential)

    @property
    def has_internal(self) -> bool:
        """Of a lone body, only rounding is left about the centre of mass."""
        return self.internal().parts > 1e-9 * self.parts

    @property
    def scale(self) -> float:
        """Of errors: the energy or, where that is as good as 0, the size of its parts."""
        return abs(self.total) if abs(self.total) > 1e-6 * self.parts else self.parts


def error(now: Energies, first: Energies) -> float:
    return abs(now.total - first.total) / (first.scale or 1.0)


def internal_error(now: Energies, first: Energies) -> float:
    """The motion of the whole is kept exactly, and a large one would hide any error."""
    if not first.has_internal:
        return error(now, first)
    return error(now.internal(), first.internal())


def is_absurd(now: Energies, first: Energies) -> bool:
    """Beside a tiny energy, as of a parabolic encounter, a harmless error looks large."""
    if first.has_internal:
        now, first = now.internal(), first.internal()
    return min(error(now, first), abs(now.total - first.total) / (first.parts / 3 or 1)) > 0.1


def with_the_same_errors(old: Energies, first: Energies, new: Energies) -> Energies:
    """A start from which `new` has strayed by the shares by which `old` has from `first`."""

    def strayed(old: Energies, first: Energies, new: Energies) -> float:
        return new.scale * (old.total - first.total) / (first.scale or 1.0)

    whole = inner = strayed(old, first, new)
    if first.has_internal:
        inner = strayed(old.internal(), first.internal(), new.internal())
    return Energies(new.total - whole, new.kinetic - whole, new.potential, new.bulk - whole + inner)
