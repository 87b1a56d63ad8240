"""What Gadget, Arepo, Gizmo and SWIFT mean by their snapshots."""

import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

from host import InputError, Simulation
from host.particles.reading import read
from tests.conftest import FAULTS

FILES = FAULTS / "files"


def changed(name, attributes=(), **datasets):
    shutil.copyfile(FILES / name, "f")
    with h5py.File("f", "a") as file:
        for group, key, value in attributes:
            file.require_group(group).attrs[key] = value
        for key, values in datasets.items():
            file["PartType1"][key][:] = values
    return read(Path("f"))


@pytest.mark.parametrize(
    ("name", "n", "mass"), [("mass_table.hdf5", 4, 1), ("swift_black_holes.hdf5", 8, 9)]
)
def test_masses(name, n, mass):
    reading = read(FILES / name)
    assert (len(reading.particles), reading.particles.mass.sum(), reading.notes) == (n, mass, ())


def test_the_mass_table_wins_over_other_masses_with_a_warning():
    reading = changed("mass_table.hdf5", Masses=[1, 2, 3, 4])
    assert reading.particles.mass.tolist() == [0.25] * 4
    assert ["MassTable" in note for note in reading.notes] == [True]
    rounded = changed("mass_table.hdf5", Masses=0.25 + 1e-9)
    assert (rounded.particles.mass[0], rounded.notes) == (0.25 + 1e-9, ())


def test_swifts_internal_energies():
    reading = read(FILES / "swift_gas.hdf5")
    assert (reading.particles.gas["internal_energy"].tolist(), reading.notes) == ([1.5] * 4, ())


def test_sph_does_not_start_from_entropies():
    reading = read(FILES / "entropy.hdf5")
    assert (reading.particles.gas, "entropies" in reading.notes[0]) == ({}, True)
    config = {"particles": {"file": str(FILES / "entropy.hdf5")}, "engine": "float64"}
    with pytest.raises(InputError, match=r"internal_energy.*the file has entropies"):
        Simulation(config | {"workload": {"name": "sph"}})
    unflagged = changed("entropy.hdf5", [("Header", "Flag_Entropy_ICs", 0)])
    assert (unflagged.particles.gas["internal_energy"][0], unflagged.notes) == (7, ())


NOW = ("Header", "Time", 1.0)


@pytest.mark.parametrize(
    ("attributes", "expands"),
    [
        ([("Parameters", "ComovingIntegrationOn", np.bytes_("1"))], True),
        ([("Header", "ComovingIntegrationOn", 1)], True),
        ([("Cosmology", "Cosmological run", [1])], True),
        ([("Policy", "cosmological integration", [1])], True),
        ([("Header", "Redshift", 2.0)], True),
        ([NOW, ("Header", "Omega0", 0.3)], True),
        ([NOW, ("Header", "Omega0", 0.3), ("Parameters", "ComovingIntegrationOn", 0)], False),
        ([NOW, ("Cosmology", "Cosmological run", [0])], False),
        ([NOW], False),
    ],
)
def test_cosmological_snapshots_get_a_warning(attributes, expands):
    notes = changed("mass_table.hdf5", attributes).notes
    assert ["cosmological snapshot" in note for note in notes] == [True] * expands


def test_a_snapshot_of_today_is_cosmological_too():
    (note,) = read(FILES / "comoving.hdf5").notes
    assert "cosmological snapshot" in note and "1, may be the scale factor" in note


@pytest.mark.parametrize(
    ("flag", "on"), [("false", False), ("", False), ([], False), (np.bytes_("True"), True)]
)
def test_a_flag_that_is_no_number_does_not_damage_a_file(flag, on):
    reading = changed("mass_table.hdf5", [("Parameters", "ComovingIntegrationOn", flag)])
    assert ["cosmological" in note for note in reading.notes] == [True] * on


def test_arepos_tracers_are_no_particles():
    shutil.copyfile(FILES / "mass_table.hdf5", "f")
    with h5py.File("f", "a") as file:
        file["PartType3/TracerID"] = file["PartType3/ParentID"] = np.arange(9)
        file["Header"].attrs["NumPart_ThisFile"] = [0, 4, 0, 9, 0, 0]
    reading = read(Path("f"))
    assert (len(reading.particles), reading.notes) == (4, ())
