"""Habits that ruff does not notice."""

import ast

from tests.conftest import ROOT

SOURCES = [path for package in ("grape6", "host") for path in ROOT.glob(f"{package}/**/*.py")]
SHIFTS = ast.LShift, ast.RShift
BITWISE = *SHIFTS, ast.BitAnd, ast.BitOr, ast.BitXor


def unbracketed(text):
    """The lines on which a reader must know how a shift or a mask binds."""
    lines = text.encode().split(b"\n")
    for node in ast.walk(ast.parse(text)):
        if not (isinstance(node, ast.BinOp) and isinstance(node.op, BITWISE)):
            continue
        for operand in node.left, node.right:
            if not isinstance(operand, ast.BinOp) or isinstance(operand.op, ast.Pow):
                continue
            if type(operand.op) is type(node.op) and not isinstance(node.op, SHIFTS):
                continue
            rest = [lines[operand.end_lineno - 1][operand.end_col_offset :]]
            start = [*lines[: operand.lineno - 1], lines[operand.lineno - 1][: operand.col_offset]]
            after, before = b"".join(rest + lines[operand.end_lineno :]), b"".join(start)
            if not (before.rstrip().endswith(b"(") and after.lstrip().startswith(b")")):
                yield operand.lineno


def test_sums_inside_shifts_and_masks_are_bracketed():
    assert list(unbracketed("a = 1 << n - 1\nb = (x >> 4) & (m - 1) & 3\nc = x << 2 | y")) == [1, 3]
    found = [f"{path}:{line}" for path in SOURCES for line in unbracketed(path.read_text("utf-8"))]
    assert found == []
