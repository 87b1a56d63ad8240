#!/usr/bin/env bash
# Makes the virtual environment $1, with the Dask that .venv has but another minor version of Python.
# It takes a Python from PATH or pyenv, or else has micromamba install one. With none, it makes nothing.
set -euo pipefail
shopt -s nullglob
target=$1
ours=$(cd "$(dirname "$0")/.." && pwd)/.venv/bin/python
minor=$("$ours" -c 'import sys; print(sys.version_info.minor)')
dask=$("$ours" -c 'import distributed; print(distributed.__version__)')

find_python() {
  local check="import ensurepip, sys; sys.exit(sys.version_info.minor == $minor)"
  for python in python3.{12..14} python3.11 "${PYENV_ROOT:-$HOME/.pyenv}"/versions/3.1[1-4].*/bin/python; do
    if "$python" -c "$check" 2>/dev/null; then return; fi
  done
  hash micromamba 2>/dev/null || return
  micromamba create --quiet --yes --prefix "$target-base" --channel conda-forge \
    "python=3.$((minor == 12 ? 13 : 12))" || exit
  python=$target-base/bin/python
}

if ! find_python; then
  echo "No second Python was found, so the tests that need one will be skipped." >&2
  exit 0
fi
"$python" -m venv --clear "$target"
"$target/bin/python" -m pip install --quiet --disable-pip-version-check "distributed==$dask" numpy
touch "$target/ready"
