"""Count the lines of code of the matrix form and of the reference."""

from __future__ import annotations

import ast
import io
import tokenize
from pathlib import Path

import sbp_gb

PARTS = {
    "_algebra": "matrix form: the products",
    "_objectives": "matrix form: every objective",
    "_moves": "matrix form: sweeps, merges and splits",
    "_search": "matrix form: every search, sampling and checkpoints",
    "reference": "loop-based reference: bottom-up alone",
}


def count_package() -> dict[str, int]:
    """Return the lines of code in each of `PARTS`."""
    package = Path(sbp_gb.__file__).parent
    return {
        part: sum(lines_of_code(file.read_text("utf-8")) for file in (package / part).rglob("*.py"))
        for part in PARTS
    }


def lines_of_code(source: str) -> int:
    """Return the number of lines that are not blank, a comment or a docstring."""
    lines: set[int] = set()
    for token in tokenize.generate_tokens(io.StringIO(source).readline):
        if token.string.strip() and token.type != tokenize.COMMENT:
            lines.update(range(token.start[0], token.end[0] + 1))
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            lines.difference_update(range(node.lineno, node.end_lineno + 1))
    return len(lines)
