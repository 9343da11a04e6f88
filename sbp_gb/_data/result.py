"""A partition, with what it scored and how it was found."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._runtime.errors import InputError, check_count
from .._runtime.pickles import portable
from .chance import chance, merged, modularity_of
from .frozen import FrozenDict
from .ids import id_list
from .levels import Level, by_size, check_level, renumbered_levels

PathLike = str | os.PathLike[str]

SCALARS = {
    "description_length": float,
    "normalized_description_length": float,
    "directed": bool,
    "n_edges": int,
    "converged": bool,
    "seed": int,
    "seconds": float,
}


@portable
@dataclass(frozen=True)
class Phase:
    """One step of a search, and the partition that it ended with.

    Attributes
    ----------
    name
        What the step did. These names may change between releases.
    n_blocks
        B after the step.
    description_length
        H after the step, of the graph that it worked on.
    moves
        The number of moves that it made.
    seconds
        The time that it took.
    n_nodes
        The nodes that it worked on. They are fewer than the graph's if it ran on a sample, or
        without the isolated nodes, and its H is then that of the smaller graph.
    bytes_sent
        What all the ranks together sent.
    """

    name: str
    n_blocks: int
    description_length: float
    moves: int
    seconds: float
    n_nodes: int
    bytes_sent: int = 0


@portable
class Link(NamedTuple):
    """The edges from one block to another: their weight, and its ratio to what degrees predict."""

    source: int
    target: int
    weight: float
    ratio: float


class Details(NamedTuple):
    """What a result keeps for the package alone."""

    counts: sparse.csr_array  # M
    layer_counts: Mapping[Any, sparse.coo_array]
    upper: tuple[Level, ...]
    weighted: bool | None  # None if it was stored before results recorded this
    evident: bool | None  # whether `communities` found structure, which H alone cannot say


@portable
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result:
    """The blocks that a search found. Immutable and picklable.

    Attributes
    ----------
    nodes
        The user's ids.
    labels
        The block of each node, from 0 to B − 1 with the largest block first.
    isolated
        Whether each node has no edge, so that its block says nothing about it. All false in a
        result that was stored without this.
    description_length
        H, in nats. Lower is better.
    normalized_description_length
        H divided by that of one block, or of one block for each type. At 1 or more, `partition`
        has found no structure.
    modularity
        That of the graph as it was read, at resolution 1. None if it was stored without it.
    terms
        {name: nats}, adding up to the description length. Empty if it was stored without them.
    feature_savings
        {name: nats} for each fitted feature: how much shorter the blocks make its description.
    block_names
        {block: label} for the blocks that hold ``fixed`` nodes, with the labels as they were given.
    remarks
        Sentences on what may surprise in this answer, each with a next step. Usually none.
    block_types
        The type of each block's nodes, or None if nodes have no types.
    directed
        Whether the graph was read as directed.
    n_edges
        The number of pairs of nodes that the graph joins.
    history
        A `Phase` for each step of the search.
    seconds
        The time that the fit took, without reading the graph.
    converged
        False if a time limit or Ctrl-C ended the search.
    seed
        The seed that was used, which is a fresh one if none was given.
    settings
        The other arguments of the fit. ``partition(graph, rng=seed, **settings)`` repeats it, if
        any ``init`` and ``fixed`` are passed again, and any ``features`` that are not the graph's
        own attributes. The same goes for `communities`.

    Examples
    --------
    >>> import numpy as np, sbp_gb as sbp
    >>> cliques = np.kron(np.eye(2), np.ones((8, 8)))
    >>> cliques[0, 8] = 1
    >>> result = sbp.partition(cliques, rng=0)
    >>> result.n_blocks, result.sizes.tolist(), result.block_of(9)
    (2, [8, 8], 1)
    >>> result.members(1)
    [8, 9, 10, 11, 12, 13, 14, 15]
    >>> result.block_matrix
    array([[64.,  1.],
           [ 0., 64.]])
    >>> [(link.source, link.target, link.weight) for link in result.links()]
    [(0, 1, 1.0)]

    The same partition, in the forms that other libraries take:

    >>> result.to_dict()[9], len(result.communities()), list(result.to_pandas().columns)
    (1, 2, ['node', 'block'])

    A flat fit has one level, and a nested fit may have more:

    >>> len(result.levels), result.at_level(0).n_blocks, result.layer_matrices
    (1, 2, {})

    Saving and loading:

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     result.save(path := pathlib.Path(folder, "cliques.sbp"))
    ...     sbp.Result.load(path).n_blocks
    2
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
    modularity: float | None = None
    terms: Mapping[str, float] = field(default_factory=dict)
    feature_savings: Mapping[str, float] = field(default_factory=dict)
    block_names: Mapping[int, Any] = field(default_factory=dict)
    remarks: tuple[str, ...] = ()
    block_types: tuple[Any, ...] | None = None
    isolated: NDArray[np.bool_] = field(default_factory=lambda: np.zeros(0, bool))
    _details: Details

    def __post_init__(self) -> None:
        counts = sparse.csr_array(self._details.counts, dtype=np.float64)
        upper = tuple(
            Level(_read_only(P), float(H), float(normalized), _frozen_terms(terms), Q, saved)
            for P, H, normalized, terms, Q, saved in self._details.upper
        )
        vars(self).update(
            {name: kind(getattr(self, name)) for name, kind in SCALARS.items()},
            nodes=_read_only(self.nodes),
            labels=_read_only(np.asarray(self.labels, np.int64)),
            isolated=_read_only(
                self.isolated if len(self.isolated) else np.zeros(len(self.nodes), bool)
            ),
            history=tuple(self.history),
            settings=FrozenDict(self.settings),
            terms=_frozen_terms(self.terms),
            feature_savings=_frozen_terms(self.feature_savings),
            block_names=FrozenDict(sorted(self.block_names.items())),
            remarks=tuple(self.remarks),
            _details=self._details._replace(counts=counts, upper=upper),
        )

    @property
    def n_blocks(self) -> int:
        """The number of blocks."""
        return int(self._details.counts.shape[0])

    @property
    def block_matrix(self) -> NDArray[np.float64]:
        """The B x B weights from block to block; if undirected, the diagonal counts edges twice."""
        return _dense(self._details.counts)

    @property
    def layer_matrices(self) -> dict[Any, NDArray[np.float64]]:
        """{name: M} for each layer, which add up to `block_matrix`. Empty without layers."""
        return {name: _dense(M) for name, M in self._details.layer_counts.items()}

    @property
    def sizes(self) -> NDArray[np.int64]:
        """The number of nodes in each block."""
        return _read_only(np.bincount(self.labels))

    @cached_property
    def levels(self) -> tuple[NDArray[np.int64], ...]:
        """Each level's labels, finest first and without the root. A flat fit has only `labels`."""
        levels = [self.labels]
        for level in self._details.upper:
            levels.append(_read_only(level.parents[levels[-1]]))
        return tuple(levels)

    def at_level(self, level: int) -> Result:
        """Return the result whose finest level is ``levels[level]``, with that hierarchy's H."""
        check_level(level, n := len(self.levels), "result")
        result = self
        for _ in range(level % n):
            result = result._coarser()
        return result

    def _coarser(self) -> Result:
        M, layers, (level, *upper), *rest = self._details
        M, layers = merged(M, level.parents), _relabelled(layers, level.parents)
        types, children = self.block_types, np.unique(level.parents, return_index=True)[1]
        named = level.parents[[*self.block_names]].tolist()
        names, held = zip(named, self.block_names.values(), strict=True), Counter(named)
        return replace(
            self,
            labels=level.parents[self.labels],
            description_length=level.description_length,
            normalized_description_length=level.normalized_description_length,
            terms=level.terms,
            modularity=level.modularity,
            feature_savings=level.feature_savings,
            block_names={block: name for block, name in names if held[block] == 1},
            remarks=(),  # they speak of the finest level
            block_types=None if types is None else tuple(types[r] for r in children),
            _details=Details(M, layers, (*upper,), *rest),
        )

    def block_of(self, node: Any) -> int:
        """Return the block of the node with this id."""
        try:
            return self._blocks[node]
        except (KeyError, TypeError):
            example = id_list(self.nodes[:1])[0]
            raise InputError(
                f"there is no node {node!r}; nodes have ids such as {example!r}"
            ) from None

    @cached_property
    def _blocks(self) -> dict[Any, int]:
        return self.to_dict()

    def members(self, block: int) -> list[Any]:
        """Return the ids of the nodes in a block."""
        if check_count("block", block, least=0) >= self.n_blocks:
            raise InputError(f"there is no block {block}; blocks are 0 to {self.n_blocks - 1}")
        return id_list(self.nodes[self.labels == block])

    def links(self) -> list[Link]:
        """Return the pairs of different blocks that edges join, the heaviest first.

        Each is (source, target, weight, ratio), where the ratio is M_rs E / (d_out,r d_in,s): above
        1, the blocks are joined more than their degrees alone predict. An undirected pair is
        listed once. With types or two sides, the prediction keeps the weight between each pair of
        types, so blocks that are joined at random have a ratio of 1.
        """
        M, types = self._details.counts.tocoo(), self.block_types or (None,) * self.n_blocks
        kinds = np.unique([*map(types.index, types)], return_inverse=True)[1]
        keep = (M.row != M.col if self.directed else M.row < M.col) & (M.data > 0)
        r, s, weight = M.row[keep], M.col[keep], M.data[keep]
        E = 1 / chance(self._details.counts, kinds)[kinds[r], kinds[s]] if kinds.any() else M.sum()
        ratio = weight / M.sum(axis=1)[r] * (E / M.sum(axis=0)[s])
        order = np.lexsort((s, r, -weight))
        return [*map(Link, *(column[order].tolist() for column in (r, s, weight, ratio)))]

    def communities(self) -> list[set[Any]]:
        """Return the set of ids in each block, as NetworkX's community functions take them."""
        ends = np.cumsum(self.sizes)[:-1]
        return [set(id_list(ids)) for ids in np.split(self.nodes[np.argsort(self.labels)], ends)]

    def to_dict(self) -> dict[Any, int]:
        """Return {node: block}."""
        return dict(zip(id_list(self.nodes), self.labels.tolist(), strict=True))

    # Tables, files and displays belong to a higher layer, to which these methods hand over.

    def to_pandas(self, graph: Any = None) -> Any:
        """Return a DataFrame of ``node``, ``block``, any ``level_1``, ... and any ``type``.

        With the graph that was fitted, it also has ``isolated``, ``degree`` (the weight of the
        node's edges, in and out), ``inside`` (the share of that within its block) and the graph's
        attributes. One whose name is taken gets the suffix ``_attribute``.
        """
        from .._io.outputs.result_frame import result_frame

        return result_frame(self, graph)

    def save(self, path: PathLike) -> None:
        """Write the whole result, atomically, for `Result.load`.

        A name that ends in .tsv, .csv or .txt gets only the table of node and block, with blocks
        counted from 1, which other programs, `evaluate` and ``init=`` read.
        """
        from .._io.stored.result_file import save_result

        save_result(self, path)

    @staticmethod
    def load(path: PathLike) -> Result:
        """Return the result that `save` wrote. Loading runs no code from the file."""
        from .._io.stored.result_file import load_result

        return load_result(path)

    def __str__(self) -> str:
        return "\n".join([repr(self), *self.remarks])

    def __repr__(self) -> str:
        from .._io.outputs.result_display import result_text

        return result_text(self)

    def _repr_html_(self) -> str:
        from .._io.outputs.result_display import result_html

        return result_html(self)

    def __reduce__(self) -> tuple[Any, ...]:
        from .._io.stored.result_file import pack_result, unpack_result

        return unpack_result, pack_result(self)


def details_of(result: Result) -> Details:
    """Return what a result keeps for the package alone."""
    return result._details


def has_structure(result: Result) -> bool:
    """Return whether the evidence speaks for the result's blocks."""
    evident, is_shorter = result._details.evident, result.normalized_description_length < 1
    return result.n_blocks > 1 and (is_shorter if evident is None else evident)


def make_result(
    labels: NDArray[Any],
    counts: sparse.csr_array,
    *,
    block_types: Sequence[Any] | None = None,
    upper: Sequence[Level] = (),
    weighted: bool | None = None,
    evident: bool | None = None,
    layer_counts: Mapping[Any, sparse.coo_array] | None = None,
    **fields: Any,
) -> Result:
    """Return a Result with every level renumbered by size, ties going to the earlier node.

    ``labels`` use all of 0..B-1. ``counts`` is M (e, if undirected) and ``block_types`` each
    block's type, in that numbering. ``upper`` holds the further levels, finest first and without
    the root. ``fields`` are the Result's others, of which those with defaults are optional.
    """
    order = by_size(labels)
    if "modularity" not in fields:
        fields["modularity"] = modularity_of(counts.diagonal(), *map(counts.sum, (1, 0)))
    return Result(
        labels=np.argsort(order)[labels],
        block_types=None if block_types is None else tuple(block_types[r] for r in order),
        _details=Details(
            counts[order][:, order],
            _relabelled(layer_counts or {}, np.argsort(order)),
            renumbered_levels(labels, upper),
            None if weighted is None else bool(weighted),
            evident,
        ),
        **fields,
    )


def _relabelled(
    layers: Mapping[Any, sparse.coo_array], target: NDArray[Any]
) -> dict[Any, sparse.coo_array]:
    """Return PᵀMP for each layer, in which each block r has become part of ``target[r]``."""
    shape = (int(target.max()) + 1,) * 2
    return {
        name: sparse.csr_array((M.data, (target[M.row], target[M.col])), shape).tocoo()
        for name, M in layers.items()
    }


def _dense(counts: Any) -> NDArray[np.float64]:
    M = counts.toarray()
    M.flags.writeable = False
    return M


def _frozen_terms(terms: Mapping[str, float]) -> Mapping[str, float]:
    return FrozenDict({name: float(nats) for name, nats in terms.items()})


def _read_only(array: NDArray[Any]) -> NDArray[Any]:
    # NumPy lets an array that owns its data be made writeable again, but not a view of it.
    owner = np.array(array)
    owner.flags.writeable = False
    return owner.view()
