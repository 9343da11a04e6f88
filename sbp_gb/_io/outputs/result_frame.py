"""A Result as a DataFrame of its nodes."""

from __future__ import annotations

from typing import Any

import numpy as np
from graphblas import Matrix, select, semiring
from numpy.typing import NDArray

from ..._data.graph import Graph, matrix_of, ranks_of
from ..._data.ids import object_array
from ..._data.result import Result
from ..._runtime.errors import require
from ..._runtime.resources import working
from ..partitions.blocks import reading_like, rows_in
from ..read import as_graph


def result_frame(result: Result, graph: Any) -> Any:
    """Return what `Result.to_pandas` does."""
    pandas = require("pandas", "pandas", "Result.to_pandas")
    columns = {"node": result.nodes, "block": result.labels}
    columns.update({f"level_{k}": labels for k, labels in enumerate(result.levels) if k})
    if result.block_types is not None:
        columns["type"] = object_array(result.block_types)[result.labels]
    if graph is not None:
        with working():
            graph = as_graph(graph, **reading_like(result, graph))
            rows = rows_in(result, graph, "the result")
            degree, within = _degrees(graph, result.labels[rows])
        inside = within / np.where(degree > 0, degree, np.nan)
        own = {"isolated": degree == 0, "degree": degree, "inside": inside}
        order = np.argsort(rows)
        for name, values in [*own.items(), *graph.attributes.items()]:
            while name in columns:
                name += "_attribute"
            columns[name] = values[order]
    return pandas.DataFrame(columns, copy=True)


def _degrees(graph: Graph, labels: NDArray[np.int64]) -> NDArray[np.float64]:
    """Return the weight of each node's edges, in and out, and of those within its block."""
    A, N = matrix_of(graph), graph.n_nodes
    gamma = Matrix.from_coo(np.arange(N), labels, 1.0, nrows=N)
    sums = np.zeros((2, N))
    # An undirected self-loop is stored once, and has two ends.
    for side in A, A.T if graph.directed else select.diag(A).new():
        own = semiring.plus_first(side @ gamma).new(mask=gamma.S)
        sums += [M.reduce_rowwise().new().to_dense(0.0) for M in (side, own)]
    return ranks_of(graph).sum(sums)
