"""Snapshots as Gadget-style HDF5, which pynbody and yt open."""

from pathlib import Path

import h5py
import numpy as np

from host.particles.particles import Particles

FORMAT_VERSION = 1


def write_hdf5(path: Path, particles: Particles) -> None:
    counts = np.array([0, len(particles), 0, 0, 0, 0], np.uint32)
    with h5py.File(path, "w") as file:
        file.create_group("Header").attrs.update(
            NumPart_ThisFile=counts,
            NumPart_Total=counts,
            NumPart_Total_HighWord=0 * counts,
            MassTable=np.zeros(6),
            Time=particles.t,
            Redshift=0.0,
            BoxSize=0.0,
            NumFilesPerSnapshot=1,
            Omega0=0.0,
            OmegaLambda=0.0,
            HubbleParam=1.0,
        )
        file.create_group("Grape6Sim").attrs["format_version"] = FORMAT_VERSION
        group = file.create_group("PartType1")
        for name, values in (
            ("Coordinates", particles.x),
            ("Velocities", particles.v),
            ("Masses", particles.mass),
            ("ParticleIDs", np.arange(len(particles), dtype=np.uint64)),
        ):
            group.create_dataset(name, data=values, track_times=False)
