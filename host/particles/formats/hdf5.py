"""Gadget-style HDF5, which pynbody and yt open."""

import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from grape6.compiling.arrays import Reals
from host.errors import InputError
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


def _by_type(header: Any, name: str) -> dict[int, Any]:
    """How many types there are is an option of Gadget's build."""
    return dict(enumerate(np.ravel(header.get(name, ())).tolist()))


def _types(file: Any) -> dict[int, Any]:
    """The groups that hold particles, in order."""
    # Of two names for one type the usual one wins, and the other gets a remark.
    usual_last = sorted(file, key=len, reverse=True)
    names = {int(found[1]): name for name in usual_last if (found := _TYPE.fullmatch(name))}
    groups = {kind: _member(file, names[kind]) for kind in sorted(names)}
    if not groups:
        raise InputError(
            "there is no group PartType0, PartType1 or the like, so this is no Gadget-style "
            "snapshot; save its particles as CSV or .npy"
        )
    return {
        kind: group
        for kind, group in groups.items()
        if any(getattr(_member(group, name), "size", 1) for name in group)
    }


def _remarks(file: Any, header: Any, groups: dict[int, Any]) -> Iterator[str]:
    """On particles that the file states or holds, and that are not read."""
    here, total, high = (
        _by_type(header, f"NumPart_{which}") for which in ("ThisFile", "Total", "Total_HighWord")
    )
    for kind in sorted(here.keys() | total.keys()):
        stated = max(here.get(kind, 0), total.get(kind, 0) + 2**32 * high.get(kind, 0))
        held = len(groups[kind]["Coordinates"]) if kind in groups else 0
        if stated > held:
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
            yield f"{file.filename}: the group {name!r} is skipped, as no PartType of its own"
    parameters = getattr(_member(file, "Parameters"), "attrs", {})
    if "Units" in file or any(name.startswith("Unit") for name in (*header, *parameters)):
        yield units_note(file.filename)


def _one_type(group: Any, kind: int, header: Any) -> tuple[Reals, Reals, Reals]:
    x, v = _member(group, "Coordinates"), _member(group, "Velocities", "Velocity")
    if x is None or v is None or x.shape != v.shape or x.shape[1:] not in ((2,), (3,)):
        raise InputError(f"PartType{kind} needs Coordinates and Velocities of one shape, (N, 3)")
    stored, common = _member(group, "Masses", "Mass"), _by_type(header, "MassTable").get(kind, 0)
    if (stored is None and common == 0) or (stored is not None and stored.shape != x.shape[:1]):
        raise InputError(
            f"PartType{kind} needs a mass for each particle, or one in the header's MassTable"
        )
    if (stated := _by_type(header, "NumPart_ThisFile").get(kind, len(x))) != len(x):
        raise InputError(
            f"the header states {stated} particles of type {kind}, but there are {len(x)}"
        )
    mass = np.full(len(x), float(common)) if stored is None else stored.astype(np.float64)[:]
    return mass, spatial(x.astype(np.float64)[:]), spatial(v.astype(np.float64)[:])


def _snapshot(file: Any) -> Reading:
    own, header = (getattr(_member(file, name), "attrs", {}) for name in ("Grape6Sim", "Header"))
    if own.get("format_version", 1) > FORMAT_VERSION:
        raise InputError(f"format {own['format_version']} needs a later release of grape6-sim")
    if header.get("NumFilesPerSnapshot", 1) > 1:
        raise InputError("this is one of several files of a snapshot; join them into one")
    if not (groups := _types(file)):
        raise InputError("it holds no particles")
    check_count(
        "it holds", sum(len(_member(group, "Coordinates") or ()) for group in groups.values())
    )
    mass, x, v = map(
        np.concatenate, zip(*(_one_type(g, k, header) for k, g in groups.items()), strict=True)
    )
    u = _member(groups[0], "InternalEnergy") if list(groups) == [0] else None
    if u is not None and u.shape != mass.shape:
        raise InputError("PartType0 needs an InternalEnergy for each particle, or none")
    gas = {} if u is None else {"internal_energy": u.astype(np.float64)[:]}
    notes, partly_gas = list(_remarks(file, header, groups)), 0 in groups and len(groups) > 1
    if partly_gas:
        notes.append(f"{file.filename}: its gas particles are taken as point masses")
    if header.get("Redshift", 0) > 0:
        notes.append(
            f"{file.filename}: a cosmological snapshot is read as it stands, with no expansion"
        )
    t = float(np.ravel(header.get("Time", 0.0))[0])
    more: dict[str, Any] = {}
    if own and len(groups) == 1:  # other programs give these names other meanings
        (group,) = groups.values()
        datasets = {name: name.capitalize() for name in OWN_LENGTHS} | {"ids": "ParticleIDs"}
        for name, dataset in datasets.items():
            if (values := _member(group, dataset)) is not None and values.shape == mass.shape:
                more[name] = values[:].astype(np.int64 if name == "ids" else np.float64)
    return Reading(Particles(mass, x, v, t, gas, **more), "hdf5", tuple(notes), partly_gas)


def read(path: Path) -> Reading:
    try:
        with h5py.File(path, "r", locking=False) as file:
            return _snapshot(file)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except _DAMAGE as error:
        raise InputError(f"{path} is damaged, cut short or no HDF5 snapshot: {error}") from None
