"""The page: its markup and script, with the data packed inside."""

from __future__ import annotations

import gzip
import json
import os
from base64 import b64encode
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

from .._data.graph import Graph, ranks_of, reading_of
from .._fitting.arguments import working_on
from .._io.files.atomic import PathLike, atomic_write
from .._io.partitions.blocks import partitioned
from .._runtime.errors import InputError, check_count
from .content import content

PAGE_SUFFIXES = (".html", ".htm")
_SCRIPTS = "dom", "model", "search", "tiles", "matrix", "export", "panels", "page"


class Explorer:
    """What `explore` returns. A notebook shows it, and `save` writes it."""

    def __init__(self, page: str | None, summary: str, height: int) -> None:
        self._page, self._summary, self._height = page, summary, height

    def save(self, path: PathLike) -> None:
        """Write one HTML file, atomically, that any recent browser opens without a network."""
        if not str(path).lower().endswith(PAGE_SUFFIXES):
            raise InputError(f"the explorer is a web page, so {path} must end in .html")
        if self._page is not None:
            with atomic_write(path) as file:
                file.write(self._page.encode())

    def __repr__(self) -> str:
        return f'<Explorer: {self._summary} A notebook shows it, and .save("x.html") writes it.>'

    def _repr_html_(self) -> str | None:
        # A frame keeps the page's styles and scripts apart from the notebook's.
        return self._page and (
            f'<iframe title="Block explorer" sandbox="allow-scripts allow-downloads" '
            f'style="width:100%;height:{self._height}px;border:1px solid #ccc" '
            f'srcdoc="{escape(self._page)}"></iframe>'
        )


def explore(
    graph: Any,
    result: Any,
    *,
    names: Any = None,
    by: Any = None,
    title: str | None = None,
    height: int = 900,
) -> Explorer:
    """Return an interactive view of a partition, which shows in Jupyter and can be saved.

    It shows every block as a tile, as a row of `describe` and in the block matrix. A reader can
    find a node by name, and open a block to see its attributes, members and links. The page needs
    neither a network nor a running Python.

    Parameters
    ----------
    graph
        What was partitioned. If it was read with ``comm=``, every rank must make this call, and
        only the first one shows or saves the page.
    result
        A `Result`, or any other spelling of a partition.
    names
        A name for each block, in place of its number or label.
    by
        The attributes to show, as for `describe`. The page holds every node's value of them, so
        pass ``[]`` to leave them all out.
    title
        The page's heading. The default names the graph's file, if it was read from one.
    height
        Of the view in a notebook, in pixels.

    Examples
    --------
    >>> import pathlib, tempfile, sbp_gb as sbp
    >>> graph, _ = sbp.generate(200, rng=0)
    >>> view = sbp.explore(graph, sbp.partition(graph, rng=0))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     view.save(path := pathlib.Path(folder, "blocks.html"))
    ...     path.read_text("utf-8")[:15]
    '<!DOCTYPE html>'
    """
    height = check_count("height", height)
    if title is None:
        title = title_for(graph)
    with working_on(graph):
        graph, blocks = partitioned(graph, result)
        if not graph.n_edges:
            raise InputError(
                "the graph has no edges, so there are no blocks to explore; "
                "result.to_dict() gives each node's label"
            )
        data = content(graph, blocks, names, by)
    if ranks_of(graph).rank > 0:
        return Explorer(None, data["summary"], height)
    # Base64 of gzip is small, and no name in it can end a tag.
    packed = gzip.compress(json.dumps(data, separators=(",", ":")).encode(), 6, mtime=0)
    page = Template(_asset("page.html")).substitute(
        title=escape(str(title)),
        style=_asset("page.css"),
        script="\n".join(_asset(f"{name}.js") for name in _SCRIPTS),
        data=b64encode(packed).decode(),
    )
    return Explorer(page, data["summary"], height)


def title_for(graph: Any) -> str:
    """Return a heading that names the graph's file, or a NetworkX graph's own name."""
    name = reading_of(graph).file if isinstance(graph, Graph) else getattr(graph, "name", "")
    if isinstance(graph, str | os.PathLike):
        name = Path(graph).name
    return f"Blocks of {name if isinstance(name, str) and name not in ('', '-') else 'a graph'}"


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text("utf-8")
