"""What `enrichment`, `support` and `order` return."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._runtime.pickles import portable
from .result import Result
from .table import ShownAsTable, Table


@portable
class Enrichment(Table):
    """The `Table` that `enrichment` returns.

    Attributes
    ----------
    overall
        {attribute: (AMI, p)}: the adjusted mutual information of the attribute and the blocks, and
        the chance that the attribute would match them as well if it were shuffled.
    """

    def __init__(
        self,
        columns: Mapping[Any, Sequence[Any]],
        overall: Mapping[Any, tuple[float, float]],
        remarks: Sequence[str] = (),
    ) -> None:
        formats = {"count": ",", "expected": ",.1f", "p": ".2g", "q": ".2g"}
        super().__init__(columns, formats, remarks)
        self.overall = dict(overall)

    def __reduce__(self) -> tuple[Any, ...]:
        return Enrichment, (self._cells, self.overall, self.remarks)


@portable
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Support(ShownAsTable):
    """What `support` returns. It shows as its ``blocks``.

    Attributes
    ----------
    blocks
        A `Table` of ``level``, ``block`` and ``support``, which is the mean Jaccard index of the
        block with its best match in each refit. It is NaN if all the block's nodes are isolated.
    nodes
        For each of the result's nodes, the share of the refits that put it in the best match of
        its block at level 0. It is NaN for an isolated node.
    n_blocks
        Each refit's number of blocks.
    """

    blocks: Table
    nodes: NDArray[np.float64]
    n_blocks: tuple[int, ...]
    _result: Result

    def _table(self) -> Table:
        return self.blocks


@portable
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Order(ShownAsTable):
    """What `order` returns. It shows as a table of ``rank`` and ``block``.

    Attributes
    ----------
    blocks
        The blocks, from the source end. Those that have no edge to or from another come last.
    ranks
        The place of each node's block in that list, from 0. The nodes are in the order of the
        result, or of the graph if the partition was given in another form.
    forward
        The share of the edge weight between blocks that follows the order; NaN if there is none.
    p
        The chance of as good an order if the edges' directions were drawn at random.
    """

    blocks: list[Any]
    ranks: NDArray[np.int64]
    forward: float
    p: float

    def _table(self) -> Table:
        summary = (
            f"{self.forward:.1%} of the edges between blocks follow this order ({p_text(self.p)} "
            "against random directions)."
        )
        if np.isnan(self.forward):
            summary = "No edge joins two blocks, so they have no order."
        columns = {"rank": range(len(self.blocks)), "block": self.blocks}
        return Table(columns, {"rank": ","}, [summary])


def supported(support: Support) -> Result:
    """Return the result that was refitted."""
    return support._result


def table_of(order: Order) -> Table:
    """Return the table that an order shows as."""
    return order._table()


def p_text(p: float) -> str:
    return f"p = {p:.2g}" if p > 1e-300 else "p < 1e-300"
