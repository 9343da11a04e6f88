"""``--describe``, ``--overlap`` and the options for evidence: the tables of those tools, as CSV."""

from __future__ import annotations

from argparse import Namespace
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from .._data.evidence import Support, table_of
from .._data.graph import Graph
from .._data.ids import id_list
from .._data.memberships import summary_of
from .._data.result import Result
from .._data.table import Table, cell_text
from .._io import atomic_write
from .._io.partitions.blocks import Blocks, as_blocks
from .._io.stored.partition_table import text_cell
from .._runtime.errors import InputError
from .._runtime.ranks import Ranks
from .._tools.describe import described, traits_of
from .._tools.enrichment import enriched
from .._tools.memberships import memberships
from .._tools.order import check_directed, ordered
from .._tools.support import support
from ._console import say
from ._files import STANDARD_OUTPUT
from ._flags import with_flags

_GIVEN_AGAIN = "fixed", "features", "time_limit", "threads", "progress"


def check_tables(options: Namespace, graph: Graph | None = None) -> None:
    """Refuse, before the fit, a table that these options or this graph cannot give."""
    if options.enrichment is not None and not options.by:
        raise InputError("--enrichment needs --by, the attribute of the nodes to test")
    if options.by and options.enrichment is None and options.describe is None:
        raise InputError("--by says what --enrichment and --describe show; give one of them too")
    if options.fits is not None and not _refits(options):
        raise InputError("--fits says how often --support refits; give --support too")
    if _refits(options) and getattr(options, "method", None) == "reference":
        raise InputError("support cannot repeat the reference; choose --method bottom-up")
    if graph and options.order is not None:
        check_directed(graph.directed)
    if graph and options.by:
        traits_of(graph, np.full(graph.n_nodes, -1), np.zeros(1, np.int64), options.by)


def _refits(options: Namespace) -> bool:
    return options.support is not None or options.node_support is not None


@dataclass
class Tables:
    """The tables of one fit, each under its option's name. Blocks count from 1."""

    options: Namespace
    settings: dict[str, Any]
    graph: Graph
    result: Result
    level: int

    def write(self, name: str, path: str) -> None:
        """All the ranks call it, and rank 0 writes."""
        table = getattr(self, name)()
        if Ranks(self.options.comm).rank > 0:
            return
        # A p-value keeps its leading digits, however small it is.
        form = ".6g" if name == "enrichment" else ".4f"
        rows = (",".join(_cell(x, form) for x in row) + "\n" for row in [table.columns, *table])
        with atomic_write(path) as file:
            file.write("".join(rows).encode(errors="backslashreplace"))
        if table.remarks:
            start = "Overlap, in" if name == "overlap" else "In"
            aside = self.options.json or self.options.output in STANDARD_OUTPUT
            say(f"{start} {path}: {with_flags(' '.join(table.remarks))}", aside=aside)

    def describe(self) -> Table:
        held = self._held if _refits(self.options) else None
        by, features = self.options.by, self.settings.get("features")
        return described(self.graph, self._blocks, by, self.level, held, features)

    def enrichment(self) -> Table:
        return enriched(self.graph, self._blocks, self.options.by, self.level)

    def order(self) -> Table:
        return _from_one(table_of(ordered(self.graph, self._blocks, self.level)), "rank")

    def support(self) -> Table:
        return _from_one(self._held.blocks, "block")

    def node_support(self) -> Table:
        result, shares = self.result, self._held.nodes.tolist()
        nodes = _id_cells(result.nodes)
        return Table({"node": nodes, "block": (result.labels + 1).tolist(), "support": shares})

    def overlap(self) -> Table:
        """Blocks have the numbers that ``-o`` gives them, so those that are dropped are skipped."""
        found = memberships(self.graph, self.result, threads=self.options.threads)
        cells = found.shares.tocoo()
        nodes, blocks = _id_cells(found.nodes[cells.row]), found.result_blocks[cells.col] + 1
        columns = {"node": nodes, "block": blocks.tolist(), "share": cells.data}
        return Table(columns, remarks=[f"{summary_of(found)}."])

    @cached_property
    def _blocks(self) -> Blocks:
        return as_blocks(self.result, self.graph.nodes).counted_from_one()

    @cached_property
    def _held(self) -> Support:
        given = {name: self.settings[name] for name in _GIVEN_AGAIN if name in self.settings}
        fits = {} if self.options.fits is None else {"fits": self.options.fits}
        return support(self.graph, self.result, rng=self.result.seed, **fits, **given)


def _from_one(table: Table, column: str) -> Table:
    columns = {name: table[name] for name in table.columns}
    return Table(columns | {column: [k + 1 for k in columns[column]]}, remarks=table.remarks)


def _id_cells(ids: Any) -> list[Any]:
    """Return ids that a table spells as ``-o`` does."""
    return id_list(ids) if ids.dtype.kind in "iu" else [*map(str, id_list(ids))]


def _cell(value: Any, form: str) -> str:
    text = cell_text(value, form if isinstance(value, float) else None)
    return text if isinstance(value, Real) or not text else text_cell(text)
