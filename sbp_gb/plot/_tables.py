"""Tables of block against block: the block matrix and the contingency table."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from .._algebra.arrays import Floats, Ints
from .._data.chance import chance
from .._io.partitions.blocks import as_blocks, opened, result_of
from .._io.partitions.labelling import Labelling
from .._io.rules.columns import listed
from .._runtime.errors import InputError
from .._statistics import contingency as _contingency
from .._statistics.ordering import best_places
from .._tools.describe import heaviest
from .._tools.order import check_directed
from ._blocks import Names, block_order, counted
from ._matrix import MOST_CELLS, mark_blocks, mark_groups, mark_types, shade
from ._style import PLAIN, Axes, as_text, axes, ink_on, panels

_MOST_NUMBERED, _CHARACTERS_ACROSS = 16, 56  # the cells, and their text, that fit in a row
_INCHES_EACH, _MOST_NAMED = 0.115, 150  # a new figure grows, so as to name this many blocks


def block_matrix(
    result: Any,
    *,
    graph: Any = None,
    names: Names = None,
    ratio: bool = False,
    layer: Any = None,
    order: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Draw M, the edge weight from each block (row) to each block (column).

    Blocks are ordered by type and along the hierarchy, whose groups are ruled off. Past 256
    blocks, linked blocks are put together and neighbours share a cell. A partition that is not a
    `Result` needs its ``graph`` too. ``names`` and ``ax`` are as in `adjacency`.

    With ``ratio=True`` a cell is its weight over the weight that the blocks' degrees predict, so
    that large blocks do not stand out by size alone. If nodes have types, the prediction keeps the
    weight between each pair of types.

    With ``order=True`` a directed graph's blocks are sorted as by `order`, so that the edges which
    follow it lie above the diagonal.

    With layers, a new figure has a panel for each of the twelve heaviest, and the first is
    returned. ``layer`` names one to draw alone. Without that, a given ``ax`` shows their sum.

    Examples
    --------
    >>> import numpy as np, sbp_gb as sbp
    >>> from matplotlib.figure import Figure
    >>> result = sbp.partition(np.kron(np.eye(2), np.ones((8, 8))), rng=0)
    >>> ax = sbp.plot.block_matrix(result, names=["cats", "dogs"], ax=Figure().subplots())
    >>> [text.get_text() for text in ax.texts]
    ['64', '64']
    """
    linked, M, directed, layers = counted(result, graph, names, "block_matrix")
    blocks, B = linked.blocks, linked.blocks.n_blocks
    if order:
        check_directed(directed)
        blocks, sequence = replace(blocks, parents=()), best_places(M).argsort()
    else:
        sequence = block_order(blocks, M if B > MOST_CELLS else None)
    if layer is not None and layer not in [*layers]:
        have = f"the layers are {listed([*layers])}" if layers else "this graph has no layers"
        raise InputError(f"there is no layer {layer!r}; {have}")
    if layer is not None or (layers and ax is None):
        shown = heaviest(layers) if layer is None else {layer: layers[layer]}
        tables = [(f"Layer {as_text(x)}", linked.counts(X.tocsr())) for x, X in shown.items()]
    else:
        tables = [("Block matrix" + " of all layers" * bool(layers), M)]
    all_axes = [ax] if ax else panels(len(tables), _inches(B, B))
    unit = "edge weight" if directed else "edge weight, twice on the diagonal"
    unit = "edge weight over what degrees predict" if ratio else unit
    rows, columns = ("source block", "target block") if directed else ("block", "block")
    texts = [blocks.names[0][r] for r in sequence]
    for own, (title, table) in zip(all_axes, tables, strict=True):
        table = table[sequence][:, sequence]
        expected = _expected(table, blocks.kinds[1][sequence]) if ratio else None
        _draw_table(own, table, unit, (rows, texts), (columns, texts), expected)
        mark_groups(own, blocks, sequence, np.ones(B), finest=False)
        own.set_xlabel(own.get_xlabel() + linked.note * bool(linked.islands))
        own.set_title(title + ", in order" * order + ", observed over expected" * ratio, **PLAIN)
    return all_axes[0]


def contingency(truth: Any, labels: Any, *, ax: Axes | None = None) -> Axes:
    """Draw how many nodes each true block (row) shares with each found block (column).

    The arguments are those of `evaluate`. Each found block stands under the true one that it
    overlaps most, so a good partition is a diagonal. A new figure grows to name every block, up to
    150; an axis that cannot name them all says so. A result's isolated nodes have the last column.

    Examples
    --------
    >>> import sbp_gb as sbp
    >>> from matplotlib.figure import Figure
    >>> ax = sbp.plot.contingency(["a", "a", "b"], [1, 1, 0], ax=Figure().subplots())
    >>> [label.get_text() for label in ax.get_xticklabels()]
    ['1', '0']
    """
    labels = opened(labels)
    result = result_of(labels)
    blocks = result and as_blocks(labels, result.nodes)
    if result:
        labels = Labelling(result.nodes, np.where(result.isolated, result.n_blocks, result.labels))
    counts, truth_blocks, found_blocks = _contingency.contingency(truth, labels)
    apart = np.array([bool(result and r == result.n_blocks) for r in found_blocks])
    order = np.lexsort((-counts.sum(axis=0), np.ravel(counts.argmax(axis=0)), apart))
    found = [found_blocks[k] for k in order]
    rows = "true block", [*truth_blocks]
    texts = [*blocks.names[0], "isolated"] if blocks else []
    columns = "found block", [texts[r] for r in found] if blocks else found
    ax = axes(ax, _inches(*counts.shape))
    _draw_table(ax, counts[:, order], "nodes", rows, columns)
    if blocks and (found := [r for r in found if r < blocks.n_blocks]):
        types, codes = blocks.kinds
        mark_types(ax, types, codes[found], np.ones(len(found)), rows_too=False)
    ax.set_title("Found blocks against true ones")
    return ax


def _inches(n_rows: int, n_columns: int) -> tuple[float, float]:
    height, width = (_INCHES_EACH * n * (n <= _MOST_NAMED) for n in (n_rows, n_columns))
    return max(6, width + 1), max(5, height)


def _step(n_blocks: int) -> int:
    """Return how many blocks share a cell: a whole number, since uneven cells show as stripes."""
    return -(-n_blocks // MOST_CELLS)


def _expected(M: sparse.csr_array, kinds: Ints) -> Floats:
    """Return the weight that degrees predict for each cell of the picture."""
    cells = np.arange(len(kinds)) // _step(len(kinds))
    leaving, entering = (sparse.coo_array((M.sum(axis=k), (cells, kinds))) for k in (1, 0))
    return leaving.toarray() @ chance(M, kinds) @ entering.toarray().T


def _draw_table(
    ax: Axes,
    table: sparse.csr_array,
    unit: str,
    rows: tuple[str, list[Any]],
    columns: tuple[str, list[Any]],
    expected: Floats | None = None,
) -> None:
    entries, shape = table.tocoo(), table.shape
    steps = [*map(_step, shape)]
    cells = np.zeros([-(-n // step) for n, step in zip(shape, steps, strict=True)])
    np.add.at(cells, (entries.row // steps[0], entries.col // steps[1]), entries.data)
    if steps != [1, 1]:
        unit += f"\nsummed over {steps[0]:,} x {steps[1]:,} blocks"
    if expected is not None:
        np.divide(cells, expected, out=cells, where=cells > 0)
    image = shade(ax, cells, shape, unit, around_one=expected is not None)
    # The last cell may hold fewer blocks, and is cut short, so that cells stay under their names.
    image.set_extent((0, cells.shape[1] * steps[1], cells.shape[0] * steps[0], 0))
    for axis, (label, names) in (ax.yaxis, rows), (ax.xaxis, columns):
        mark_blocks(axis, np.ones(len(names)), names, label)
    if max(shape) > _MOST_NUMBERED:
        return
    spell = _number if expected is None else _ratio
    texts = {(r, s): spell(cells[r, s]) for r, s in np.argwhere(cells)}
    if max(shape) * (max(map(len, texts.values())) + 1) <= _CHARACTERS_ACROSS:
        for (r, s), text in texts.items():
            ink = ink_on(image.to_rgba(cells[r, s]))
            ax.text(s + 0.5, r + 0.5, text, color=ink, ha="center", va="center", size="small")


def _ratio(value: float) -> str:
    return f"{value:,.0f}" if value >= 10 else f"{value:.1f}" if value >= 1 else f"{value:.2f}"


def _number(value: float) -> str:
    return f"{value:,.0f}" if 100 <= value < 1e9 else f"{value:.3g}"
