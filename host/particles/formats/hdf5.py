"""Gadget-style HDF5, which pynbody and yt open."""

import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from host.errors import InputError
from host.particles.formats.account import in_a_row
from host.particles.particles import (
    OWN_LENGTHS,
    Particles,
    Reading,
    check_count,
    ids_of,
    own_lengths,
    spatial,
    units_note,
)

FORMAT_VERSION = 1
# A damaged file can make h5py raise almost anything.
_DAMAGE = OSError, ValueError, TypeError, LookupError, RuntimeError, AttributeError, OverflowError
_TYPE = re.compile(r"Part(?:icle)?Type(\d+)")
GAS_FIELDS = {
    "internal_energy": "InternalEnergy",
    "density": "Density",
    "smoothing_length": "SmoothingLength",
}
_MASSES = "Masses", "Mass", "DynamicalMasses"  # the last is that of SWIFT's black holes
# Where Gadget-4 and Arepo, Gizmo, and SWIFT say that a run expands: a group and its attribute.
_EXPANSION_FLAGS = (
    ("Parameters", "ComovingIntegrationOn"),
    ("Header", "ComovingIntegrationOn"),
    ("Cosmology", "Cosmological run"),
    ("Policy", "cosmological integration"),
)


def write(path: Path, particles: Particles) -> None:
    # Built in memory, because the HDF5 library does not survive a full disk.
    kind = 0 if particles.gas else 1
    counts = np.zeros(6, np.uint32)
    image = io.BytesIO()
    counts[kind] = len(particles)
    gas = {GAS_FIELDS[name]: values for name, values in particles.gas.items()}
    if "SmoothingLength" in gas:  # Gadget's is the kernel's whole radius
        gas["SmoothingLength"] = 2 * gas["SmoothingLength"]
    with h5py.File(image, "w") as file:
        file.create_group("Header").attrs.update(
            NumPart_ThisFile=counts,
            NumPart_Total=counts,
            NumPart_Total_HighWord=0 * counts,
            MassTable=np.zeros(6),
            Time=float(particles.t),
            Redshift=0.0,
            BoxSize=0.0,
            NumFilesPerSnapshot=1,
            Omega0=0.0,
            OmegaLambda=0.0,
            HubbleParam=1.0,
        )
        file.create_group("Grape6Sim").attrs["format_version"] = FORMAT_VERSION
        group = file.create_group(f"PartType{kind}")
        for name, values in (
            ("Coordinates", particles.x),
            ("Velocities", particles.v),
            ("Masses", particles.mass),
            ("ParticleIDs", ids_of(particles).astype(np.uint64)),
            *((name.capitalize(), values) for name, values in own_lengths(particles).items()),
            *gas.items(),
        ):
            group.create_dataset(name, data=values, track_times=False)
    path.write_bytes(image.getbuffer())


def _member(group: Any, *names: str) -> Any:
    """Only what the file itself holds: a link could lead to any other file."""
    for name in names:
        if name in group:
            inside = isinstance(group.get(name, getlink=True), h5py.HardLink | h5py.SoftLink)
            member = group[name] if inside else None
            if (
                member is None
                or member.file != group.file
                or getattr(member, "external", None)
                or getattr(member, "is_virtual", False)
            ):
                raise InputError(f"{name} lies in another file")
            return member
    return None


def _attributes(file: Any, group: str) -> Any:
    return getattr(_member(file, group), "attrs", {})


def _number(attributes: Any, name: str) -> float:
    """Programs store it alone, as the first of an array, or as text. It is 0 if absent."""
    return float(np.ravel(attributes.get(name, 0))[0])


def _is_set(attributes: Any, name: str) -> bool:
    """Whether a flag is on. It is off if absent, and if it is no number or word for on."""
    try:
        return _number(attributes, name) != 0
    except (ValueError, TypeError, IndexError):
        return bool(re.search(r"(?i)\b(true|yes|on)\b", str(attributes[name])))


def _by_type(header: Any, name: str) -> dict[int, Any]:
    """How many types there are is an option of Gadget's build."""
    return dict(enumerate(np.ravel(header.get(name, ())).tolist()))


def _holds_tracers(group: Any) -> bool:
    """Arepo's have no mass and no place of their own."""
    return "TracerID" in group and "Coordinates" not in group


def _types(file: Any) -> dict[int, Any]:
    """The groups that hold particles, in order."""
    # Of two names for one type the usual one wins, and the other gets a warning.
    usual_last = sorted(file, key=len, reverse=True)
    names = {int(found[1]): name for name in usual_last if (found := _TYPE.fullmatch(name))}
    groups = {kind: _member(file, names[kind]) for kind in sorted(names)}
    if not groups:
        raise InputError(
            "there is no group PartType0, PartType1 or the like, so this is not a Gadget-style "
            "snapshot; save its particles as CSV or .npy"
        )
    return {
        kind: group
        for kind, group in groups.items()
        if any(getattr(_member(group, name), "size", 1) for name in group)
        and not _holds_tracers(group)
    }


def _warnings(file: Any, header: Any, groups: dict[int, Any]) -> Iterator[str]:
    """On particles that the file states or holds, and that are not read."""
    here, total, high = (
        _by_type(header, f"NumPart_{which}") for which in ("ThisFile", "Total", "Total_HighWord")
    )
    for kind in sorted(here.keys() | total.keys()):
        stated = max(here.get(kind, 0), total.get(kind, 0) + 2**32 * high.get(kind, 0))
        held = len(groups[kind]["Coordinates"]) if kind in groups else 0
        if stated > held and not _holds_tracers(_member(file, f"PartType{kind}") or {}):
            yield (
                f"{file.filename}: the header states {stated:,} particles of type {kind}, "
                f"but the file holds {held:,}"
            )
    names: list[str] = []
    file.visit(names.append)  # which follows no link out of the file
    for name in names:
        other = file[name]
        x = _member(other, "Coordinates") if isinstance(other, h5py.Group) else None
        if getattr(x, "size", 0) and other not in groups.values():
            yield f"{file.filename}: the group {name!r} is skipped: it is not a separate PartType"
    parameters = _attributes(file, "Parameters")
    if "Units" in file or any(name.startswith("Unit") for name in (*header, *parameters)):
        yield units_note(file.filename)


def _is_cosmological(file: Any, header: Any) -> bool:
    flags = [
        _is_set(attributes, name)
        for group, name in _EXPANSION_FLAGS
        if name in (attributes := _attributes(file, group))
    ]
    redshift = _number(header, "Redshift")
    if flags:
        return any(flags) or redshift > 0
    # Gadget-2 stores no flag, but its time is then the scale factor.
    time_is_scale_factor = abs(_number(header, "Time") * (1 + redshift) - 1) < 1e-6
    return redshift > 0 or (time_is_scale_factor and _number(header, "Omega0") > 0)


def _one_type(group: Any, kind: int, header: Any, notes: list[str]) -> tuple[Particles, str]:
    """With the names of what they are read from."""
    x, v = _member(group, "Coordinates"), _member(group, "Velocities", "Velocity")
    if x is None or v is None or x.shape != v.shape or x.shape[1:] not in ((2,), (3,)):
        raise InputError(f"PartType{kind} needs Coordinates and Velocities of one shape, (N, 3)")
    stored, common = _member(group, *_MASSES), _by_type(header, "MassTable").get(kind, 0)
    if (stored is None and common == 0) or (stored is not None and stored.shape != x.shape[:1]):
        raise InputError(
            f"PartType{kind} needs a mass for each particle, or one in the header's MassTable"
        )
    if (stated := _by_type(header, "NumPart_ThisFile").get(kind, len(x))) != len(x):
        raise InputError(
            f"the header states {stated} particles of type {kind}, but there are {len(x)}"
        )
    mass = np.zeros(len(x)) if stored is None else stored.astype(np.float64)[:]
    masses = next((name for name in _MASSES if name in group), "")
    # As in Gadget, the table wins. Masses that only round it keep their own bits.
    if common and not np.allclose(mass, common, rtol=1e-6, atol=0):
        if mass.any():
            notes.append(
                f"{group.file.filename}: the particles of type {kind} have the mass {common:g} "
                "from the header's MassTable, as in Gadget, and not their own masses. "
                "To use those, set that entry to 0"
            )
        mass[:], masses = common, "the header's MassTable"
    particles = Particles(mass, spatial(x.astype(np.float64)[:]), spatial(v.astype(np.float64)[:]))
    return particles, f"PartType{kind} ({len(x):,}, with masses from {masses})"


def _snapshot(file: Any) -> Reading:
    own, header = _attributes(file, "Grape6Sim"), _attributes(file, "Header")
    if own.get("format_version", 1) > FORMAT_VERSION:
        raise InputError(f"format {own['format_version']} needs a later release of grape6-sim")
    if header.get("NumFilesPerSnapshot", 1) > 1:
        raise InputError("this is one of several files of a snapshot; join them into one")
    if not (groups := _types(file)):
        raise InputError("it holds no particles")
    check_count(
        "it holds", sum(len(_member(group, "Coordinates") or ()) for group in groups.values())
    )
    notes: list[str] = []
    types, names = zip(*(_one_type(g, k, header, notes) for k, g in groups.items()), strict=True)
    mass, x, v = (np.concatenate([getattr(t, key) for t in types]) for key in ("mass", "x", "v"))
    notes += _warnings(file, header, groups)
    u = _member(groups[0], "InternalEnergy", "InternalEnergies") if list(groups) == [0] else None
    if u is not None and u.shape != mass.shape:
        raise InputError("PartType0 needs an InternalEnergy for each particle, or none")
    if entropies := u is not None and _is_set(header, "Flag_Entropy_ICs"):
        notes.append(
            f"{file.filename}: its gas has entropies in place of internal energies "
            "(Flag_Entropy_ICs), and they are not read"
        )
    gas = {} if u is None or entropies else {"internal_energy": u.astype(np.float64)[:]}
    if partly_gas := 0 in groups and len(groups) > 1:
        notes.append(f"{file.filename}: its gas particles are taken as point masses")
    t = _number(header, "Time")
    if _is_cosmological(file, header):
        notes.append(
            f"{file.filename}: a cosmological snapshot is read as it stands, with no expansion. "
            f"Its time, {t:g}, may be the scale factor"
        )
    more: dict[str, Any] = {}
    if own and len(groups) == 1:  # other programs give these names other meanings
        (group,) = groups.values()
        datasets = {name: name.capitalize() for name in OWN_LENGTHS} | {"ids": "ParticleIDs"}
        for name, dataset in datasets.items():
            if (values := _member(group, dataset)) is not None and values.shape == mass.shape:
                more[name] = values[:].astype(np.int64 if name == "ids" else np.float64)
    particles = Particles(mass, x, v, t, gas, **more)
    origin = f"from {in_a_row(names)}" + (", with internal energies" if gas else "")
    return Reading(
        particles, "hdf5", tuple(notes), origin, partly_gas=partly_gas, entropies=entropies
    )


def read(path: Path) -> Reading:
    try:
        with h5py.File(path, "r", locking=False) as file:
            return _snapshot(file)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except _DAMAGE as error:
        raise InputError(f"{path} is damaged, cut short or not an HDF5 snapshot: {error}") from None
