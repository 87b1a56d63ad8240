"""Formats that we recognise and do not read, each with the way out."""

import re
import struct

_UNPACK = "unpack it, or save it as CSV"
_SAVE = "save its particles as CSV or .npy, with the columns m x y z vx vy vz"
_CONVERT = f"convert it to Gadget-style HDF5, or load it with pynbody and {_SAVE}"
_KEYED_BODY = rb"[ \t]*\w\S*[ \t]+(?i:m|r|d|ep) ?=[^\n]*\n(?:[-+.\deEdD \t\r]++\n){1,9}+"
_BY_START = {
    rb"\x1f\x8b": ("a gzip file", _UNPACK),
    rb"BZh\d": ("a bzip2 file", _UNPACK),
    rb"\xfd7zXZ": ("an xz file", _UNPACK),
    rb"\x28\xb5\x2f\xfd": ("a Zstandard file", _UNPACK),
    rb"PK\x03\x04.{26}[^\0]{1,99}\.npy": ("a NumPy .npz archive", f"use numpy.save to {_SAVE}"),
    rb"PK\x03\x04": ("a zip or Excel file", _UNPACK),
    rb"\xd0\xcf\x11\xe0": ("an Excel file", "save it as CSV"),
    rb".{257}ustar[\0 ]": ("a tar archive", "unpack it"),
    rb"(\0\x01\0\0|\0\0\x01\0).{256}\1|(\x08\0\0\0|\0\0\0\x08)HEAD": (
        "a Gadget binary snapshot",
        _CONVERT,
    ),
    rb"SIMPLE  = ": ("a FITS file", f"load it with astropy and {_SAVE}"),
    rb"PAR1[\0-\x1f]": ("a Parquet file", f"load it with pandas and {_SAVE}"),
    rb"\x80[\x02-\x05]": ("a Python pickle", _SAVE),
    rb"MATLAB \d\.\d MAT-file": ("a MATLAB file", _SAVE),
    rb"REBOUND Binary File": ("a REBOUND archive", f"load it with REBOUND and {_SAVE}"),
    rb"\s*<(\?xml|VOTABLE|!DOCTYPE|html)": ("an XML or HTML file", _SAVE),
    rb'\s*(\[\s*)?{\s*"': ("a JSON file", _SAVE),
    rb"version https://git-lfs": ("a Git LFS pointer", "fetch the file itself with git lfs pull"),
    rb"(.*\n)?\s*set SnapShot\s": (
        "a listing by NEMO's tsf, which may leave numbers out",
        "give the binary snapshot itself, or make one with rsf",
    ),
    # Its first line, or two bodies that each have keys such as m=1e-3 and then rows of numbers.
    rb"\s*\)O\+_\d\d |(?:.*?\n)?" + _KEYED_BODY * 2: (
        "in Mercury's layout, with a line of keys such as m= above each body's numbers",
        "save the bodies as CSV, with the columns m x y z vx vy vz. Add the central body, which "
        "Mercury keeps in param.in, and give `units: {length: au, mass: msun, time: day}`",
    ),
}


def _is_tipsy(head: bytes) -> bool:
    """A time, the number of particles, the dimension, and the numbers of gas, dark and stars."""
    counts = (struct.unpack_from(f"{order}5i", head.ljust(28), 8) for order in "<>")
    return any(n == sum(kinds) > 0 and dimension == 3 for n, dimension, *kinds in counts)


def refusal(head: bytes) -> str | None:
    """What a file that starts so is, and what to do."""
    if _is_tipsy(head):
        return f"a tipsy snapshot; {_CONVERT}"
    found = (told for start, told in _BY_START.items() if re.match(start, head, re.DOTALL))
    return next(map("; ".join, found), None)
