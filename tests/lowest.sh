#!/usr/bin/env bash
# Installs the package as a user would, with the lowest versions that it allows, and runs the main job.
set -euo pipefail
python=${PYTHON:-python3}
root=$(cd "$(dirname "$0")/.." && pwd)
cd "$(mktemp -d)"
trap 'rm -rf "$PWD"' EXIT

mkdir source
cp -R "$root"/{pyproject.toml,README.md,grape6,host} source
"$python" - >lowest.txt <<'END'
import tomllib
with open("source/pyproject.toml", "rb") as file:
    for needed in tomllib.load(file)["project"]["dependencies"]:
        print(needed.partition(",")[0].replace(">=", "=="))
END
"$python" -m venv venv
venv/bin/python -m pip install --quiet --disable-pip-version-check --constraint lowest.txt ./source
rm -r source
export PATH=$PWD/venv/bin:$PATH NUMBA_CACHE_DIR=$PWD/cache

grape6-sim --help >/dev/null
grape6-sim init
grape6-sim run plummer.yaml --json | grep -F "$(sed -n 's/.*state_sha256.* //p' "$root/tests/released/pins/results/plummer.txt")"
grape6-sim inspect results/plummer/snapshots/snapshot_0008.hdf5
grape6-sim draw results/plummer
grape6-sim compare plummer.yaml --set particles.n=32
grape6-sim trace plummer.yaml --blocks 1 --passes 0
grape6-sim init --example fmm
grape6-sim run fmm.yaml --set particles.n=512 --set integrator.t_end=0 --set engine=float64
grape6-sim init --example binary
