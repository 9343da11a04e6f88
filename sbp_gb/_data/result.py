"""A partition, with what it scored and how it was found."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._runtime.errors import InputError, check_count, require
from .ids import id_list
from .settings import settings_from_json, settings_to_json

Arrays = dict[str, NDArray[Any]]
PathLike = str | os.PathLike[str]

FORMAT_VERSION = 1
_SCALARS = {
    "description_length": float,
    "normalized_description_length": float,
    "directed": bool,
    "n_edges": int,
    "converged": bool,
    "seed": int,
    "seconds": float,
}


@dataclass(frozen=True)
class Phase:
    """One step of a search, and the partition that it ended with."""

    name: str
    n_blocks: int
    description_length: float
    moves: int
    seconds: float
    n_nodes: int  # fewer than the graph's while the search works on a sample
    bytes_sent: int = 0  # by all ranks together


class Link(NamedTuple):
    """The edges from one block to another: their weight, and its ratio to what degrees predict."""

    source: int
    target: int
    weight: float
    ratio: float


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result:
    """The blocks that a search found. Immutable and picklable.

    Attributes
    ----------
    nodes, labels
        The user's ids, and the block of each, from 0 to B − 1 with the largest block first.
    description_length, normalized_description_length
        In nats, and over that of one block. Lower is better; 1 or more means no structure.
    directed, n_edges
        Of the graph.
    history, seconds
        The search's phases, and the time that the fit took.
    converged
        False if the search was stopped early.
    seed, settings
        The ``rng`` and the other arguments of `partition` that reproduce the result.

    Examples
    --------
    >>> import numpy as np, sbp_gb as sbp
    >>> cliques = np.kron(np.eye(2), np.ones((8, 8)))
    >>> cliques[0, 8] = 1
    >>> result = sbp.partition(cliques, rng=0)
    >>> result.members(1)
    [8, 9, 10, 11, 12, 13, 14, 15]
    >>> [(link.source, link.target, link.weight) for link in result.links()]
    [(0, 1, 1.0)]
    """

    nodes: NDArray[Any]
    labels: NDArray[np.int64]
    description_length: float
    normalized_description_length: float
    directed: bool
    n_edges: int
    history: tuple[Phase, ...]
    converged: bool
    seed: int
    settings: Mapping[str, Any]
    seconds: float
    _counts: sparse.csr_array

    def __post_init__(self) -> None:
        vars(self).update(
            {name: kind(getattr(self, name)) for name, kind in _SCALARS.items()},
            nodes=_read_only(self.nodes),
            labels=_read_only(np.asarray(self.labels, np.int64)),
            history=tuple(self.history),
            settings=MappingProxyType(dict(self.settings)),
            _counts=sparse.csr_array(self._counts, dtype=np.float64),
        )

    @property
    def n_blocks(self) -> int:
        """The number of blocks."""
        return int(self._counts.shape[0])

    @property
    def block_matrix(self) -> NDArray[np.float64]:
        """The B x B weights from block to block; if undirected, the diagonal counts edges twice."""
        M = self._counts.toarray()
        M.flags.writeable = False
        return M

    def members(self, block: int) -> list[Any]:
        """Return the ids of the nodes in a block."""
        if check_count("block", block, least=0) >= self.n_blocks:
            raise InputError(f"there is no block {block}; blocks are 0 to {self.n_blocks - 1}")
        return id_list(self.nodes[self.labels == block])

    def links(self) -> list[Link]:
        """Return the pairs of different blocks that edges join, the heaviest first.

        Each is (source, target, weight, ratio), where the ratio is M_rs E / (d_out,r d_in,s): above
        1, the blocks are joined more than their degrees alone predict. An undirected pair is
        listed once.
        """
        M = self._counts.tocoo()
        keep = (M.row != M.col if self.directed else M.row < M.col) & (M.data > 0)
        r, s, weight = M.row[keep], M.col[keep], M.data[keep]
        ratio = weight / M.sum(axis=1)[r] * (M.sum() / M.sum(axis=0)[s])
        order = np.lexsort((s, r, -weight))
        return [*map(Link, *(column[order].tolist() for column in (r, s, weight, ratio)))]

    def communities(self) -> list[set[Any]]:
        """Return the set of ids in each block, as NetworkX's community functions take them."""
        ends = np.cumsum(np.bincount(self.labels))[:-1]
        return [set(id_list(ids)) for ids in np.split(self.nodes[np.argsort(self.labels)], ends)]

    def to_dict(self) -> dict[Any, int]:
        """Return {node: block}."""
        return dict(zip(id_list(self.nodes), self.labels.tolist(), strict=True))

    def to_pandas(self) -> Any:
        """Return a DataFrame with the columns ``node`` and ``block``."""
        pandas = require("pandas", "pandas", "Result.to_pandas")
        return pandas.DataFrame({"node": self.nodes, "block": self.labels}, copy=True)

    def save(self, path: PathLike) -> None:
        """Write the whole result, atomically, for `Result.load`.

        A name that ends in .tsv, .csv or .txt gets only the table of node and block, with blocks
        counted from 1, which other programs, `evaluate` and ``init=`` read.
        """
        from .._io.archive import write_archive
        from .._io.partition_table import TABLE_SUFFIXES, write_partition

        if str(path).lower().endswith(TABLE_SUFFIXES):
            write_partition(self, path)
        else:
            write_archive(path, "result", FORMAT_VERSION, *pack_result(self))

    @staticmethod
    def load(path: PathLike) -> Result:
        """Return the result that `save` wrote. Loading runs no code from the file."""
        from .._io.archive import read_archive, refusing_damage
        from .._io.partition_table import TABLE_SUFFIXES

        if str(path).lower().endswith(TABLE_SUFFIXES):
            raise InputError(
                f"{path} is named as a table of nodes and blocks, which is not a whole result; "
                "pass it to evaluate or as init=, or save under a name such as result.sbp"
            )
        _, meta, arrays = read_archive(path, "result", FORMAT_VERSION)
        with refusing_damage(path, "result"):
            return unpack_result(meta, arrays)

    def __repr__(self) -> str:
        from .._io.result_display import result_text

        return result_text(self)

    def _repr_html_(self) -> str:
        from .._io.result_display import result_html

        return result_html(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return unpack_result, pack_result(self)


def make_result(labels: NDArray[Any], counts: sparse.csr_array, **fields: Any) -> Result:
    """Return a Result with its blocks renumbered by size, ties going to the earlier node.

    ``labels`` use all of 0..B-1, and ``counts`` is M (e, if undirected) in that numbering.
    """
    _, first, sizes = np.unique(labels, return_index=True, return_counts=True)
    order = np.lexsort((first, -sizes))
    return Result(labels=np.argsort(order)[labels], _counts=counts[order][:, order], **fields)


def pack_result(result: Result) -> tuple[dict[str, Any], Arrays]:
    """Return a result as the (meta, arrays) of an archive."""
    meta = {name: getattr(result, name) for name in _SCALARS}
    meta["history"] = [*map(asdict, result.history)]
    meta["settings"] = settings_to_json(result.settings)
    M = result._counts.tocoo()
    counts = {"block_rows": M.row, "block_columns": M.col, "block_weights": M.data}
    return meta, {"nodes": result.nodes, "labels": result.labels, **counts}


def unpack_result(meta: Mapping[str, Any], arrays: Arrays) -> Result:
    """Undo `pack_result`. Call it inside `refusing_damage` if the parts come from a file."""
    nodes, labels = arrays["nodes"], arrays["labels"]
    B = len(np.unique(labels))
    if nodes.ndim != 1 or labels.shape != nodes.shape or (labels.min(), labels.max()) != (0, B - 1):
        raise ValueError("its labels do not fit its nodes")
    entries = arrays["block_weights"], (arrays["block_rows"], arrays["block_columns"])
    return Result(
        nodes=nodes,
        labels=labels,
        history=tuple(Phase(**phase) for phase in meta["history"]),
        settings=settings_from_json(meta["settings"]),
        _counts=sparse.csr_array(entries, shape=(B, B)),
        **{name: meta[name] for name in _SCALARS},
    )


def _read_only(array: NDArray[Any]) -> NDArray[Any]:
    # NumPy lets an array that owns its data be made writeable again, but not a view of it.
    owner = np.array(array)
    owner.flags.writeable = False
    return owner.view()
