"""``--plot``, ``--report`` and ``--export``: a result for the eye, and for other programs."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from .. import plot
from .._data.graph import Graph, ranks_of
from .._data.result import Result, details_of
from .._explorer.page import explore, title_for
from .._io.files.atomic import atomic_write
from .._io.outputs.export import write_graph
from .._io.partitions.blocks import Blocks, as_blocks
from .._streams import Stream
from ..plot._adjacency import adjacency_panel
from ..plot._hierarchy import hierarchy_panel
from ..plot._nodes import MOST_NODES, nodes_panel
from ..plot._style import Panel
from ._console import Failure

_PANEL_INCHES = 6.0, 5.0
_NUMBERING = "Blocks are numbered from 1, as in the saved table; Python counts from 0."


def draw_fit(path: str, graph: Graph, result: Result, truth: Any) -> None:
    """All the ranks call it, because each holds a part of the graph, and rank 0 draws."""
    with _apart_from_the_result(f"the plot {path}"):
        panels = [*_panels(graph, as_blocks(result, graph.nodes).counted_from_one(), truth)]
        if ranks_of(graph).rank == 0:
            _write(path, [*panels, partial(plot.history, result)])


def write_report(path: str, graph: Graph, result: Result, source: str) -> None:
    """All the ranks call it, and rank 0 writes."""
    with _apart_from_the_result(f"the report {path}"):
        blocks = as_blocks(result, graph.nodes).counted_from_one()
        explore(graph, blocks, title=title_for(source)).save(path)


def export_graph(path: str, graph: Graph, result: Result) -> None:
    """All the ranks call it, and rank 0 writes."""
    with _apart_from_the_result(f"the export {path}"):
        write_graph(path, graph, as_blocks(result, graph.nodes).counted_from_one())


def draw_stream(path: str, stream: Stream, truth: Any) -> None:
    """Every panel names blocks by the ids that persist."""
    graph, result = stream.graph, stream.result
    assert graph is not None
    assert result is not None
    with _apart_from_the_result(f"the plot {path}"):
        n_ids = 1 + max(max(stage.ids) for stage in stream.stages)
        flows = partial(plot.flows, stream, names=range(1, n_ids + 1))
        blocks = as_blocks(result, graph.nodes).named([id_ + 1 for id_ in stream.stages[-1].ids])
        _write(path, [flows, *_panels(graph, blocks, truth)])


def draw_contingency(path: str, truth: Any, labels: Any) -> None:
    with _apart_from_the_result(f"the plot {path}"):
        _write(path, [partial(plot.contingency, truth, labels)], note="")


def _panels(graph: Graph, blocks: Blocks, truth: Any) -> Iterator[Panel]:
    """Whatever needs the graph is gathered here, by all the ranks, and only drawn later."""
    yield adjacency_panel(graph, blocks)
    for layer in [*(details_of(blocks.result).layer_counts if blocks.result else ())][:3] or [None]:
        yield partial(plot.block_matrix, blocks, layer=layer)
    if blocks.n_blocks > 1:
        yield partial(plot.block_graph, blocks)
        yield hierarchy_panel(graph, blocks)
    if graph.n_nodes <= MOST_NODES:
        yield nodes_panel(graph, blocks)
    if truth is not None:
        yield partial(plot.contingency, truth, blocks)


@contextmanager
def _apart_from_the_result(what: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        raise Failure(
            f"{what} failed ({type(error).__name__}: {error}); the result is unaffected"
        ) from error


def _write(path: str, panels: list[Panel], note: str = _NUMBERING) -> None:
    # Not pyplot, which would look for a display.
    from matplotlib.figure import Figure

    columns = -(-len(panels) // (1 if len(panels) <= 3 else 2))
    rows, (width, height) = -(-len(panels) // columns), _PANEL_INCHES
    figure = Figure((columns * width, rows * height), dpi=120, layout="constrained")
    grid = figure.add_gridspec(rows, columns, wspace=0.06, hspace=0.06)
    for k, panel in enumerate(panels):
        panel(ax=figure.add_subplot(grid[k]))
    if note:
        figure.supxlabel(note, size="small")
    with atomic_write(path) as file:
        figure.savefig(file, format=Path(path).name.rpartition(".")[2].lower())
