"""Write what `generate` returns in the Graph Challenge's file layout."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
from graphblas import select
from numpy.typing import NDArray

from .._data.graph import Graph, matrix_of
from .._data.ids import id_array, id_list
from .._io.files.atomic import PathLike, atomic_write
from .._runtime.errors import InputError, warn

# Lines spelled at a time: more saves calls, fewer keeps the text in the cache.
_LINES = 2**17
_PLAIN_ID = re.compile(r'(?![#%])[^\s",;|\x00]+')


def challenge_paths(stem: PathLike, n_stages: int | None = None) -> list[Path]:
    """Return STEM.tsv, or STEM_1.tsv and so on for a stream, and last STEM_truePartition.tsv."""
    name = os.fspath(stem).removesuffix(".tsv")
    if os.path.basename(name) in ("", ".", "..", "-"):
        raise InputError(f"{name!r} cannot start a file's name; give a stem such as graphs/hard")
    parts = [""] if n_stages is None else [f"_{k + 1}" for k in range(n_stages)]
    return [Path(f"{name}{part}.tsv") for part in (*parts, "_truePartition")]


def write_challenge(
    stem: PathLike, graph: Graph | Sequence[Graph], truth: NDArray[Any] | Mapping[Any, int]
) -> list[Path]:
    """Write a graph or its stages, and the truth, and return the `challenge_paths` written.

    Edges are ``source<TAB>target<TAB>weight``, an undirected one listed once, and the truth is
    ``node<TAB>block`` with blocks from 1. No file is replaced until all are complete.
    """
    stages = [graph] if isinstance(graph, Graph) else graph
    paths = challenge_paths(stem, None if isinstance(graph, Graph) else len(stages))
    if isinstance(truth, Mapping):
        nodes, blocks = id_array(truth.keys()), np.fromiter(truth.values(), np.int64)
    else:
        nodes, blocks = stages[0].nodes, truth
    with ExitStack() as files:
        for path, stage in zip(paths[:-1], stages, strict=True):
            files.enter_context(atomic_write(path)).writelines(_edge_lines(stage))
        lines = _lines(_spell_ids(nodes), _spell(blocks + 1, b"\n"))
        files.enter_context(atomic_write(paths[-1])).write(lines)
    further = challenge_paths(stem, len(stages) + 1)[-2]
    if not isinstance(graph, Graph) and further.exists():
        warn(
            f"{further} is left from a longer stream and is no part of this one; delete it and "
            "any later stages"
        )
    return paths


def _edge_lines(graph: Graph) -> Iterator[bytes]:
    """Yield the edges as text. Each id and weight is spelled once, and lines gather them."""
    if not graph.n_edges:
        return
    ids = _spell_ids(graph.nodes)
    A = matrix_of(graph) if graph.directed else select.triu(matrix_of(graph)).new()
    sources, targets, weights = A.to_coo()
    for first in range(0, len(sources), _LINES):
        part = slice(first, first + _LINES)
        values, which = np.unique(weights[part], return_inverse=True)
        whole = np.all((values % 1 == 0) & (values < 2**53))
        spelled = _spell(values.astype(np.int64) if whole else values, b"\n")
        yield _lines(ids[sources[part]], ids[targets[part]], spelled[which])


def _spell_ids(nodes: NDArray[Any]) -> NDArray[np.bytes_]:
    if nodes.dtype.kind in "iu":
        return _spell(nodes, b"\t")
    names: set[str] = set()
    for name in map(str, id_list(nodes)):
        if name in names or not _PLAIN_ID.fullmatch(name):
            raise InputError(
                f"the id {name!r} would not be read back as one distinct field of a line; "
                "rename the nodes, without spaces, quotes or separators"
            )
        names.add(name)
    return np.array([f"{node}\t".encode() for node in id_list(nodes)])


def _spell(numbers: NDArray[Any], end: bytes) -> NDArray[np.bytes_]:
    text = np.char.add(numbers.astype(np.bytes_), end)
    return text.astype(f"S{np.char.str_len(text).max()}")


def _lines(*columns: NDArray[np.bytes_]) -> bytes:
    """Return the columns side by side, without the zeros that pad them to a fixed width."""
    return np.rec.fromarrays(list(columns)).tobytes().replace(b"\0", b"")
