"""How the time and memory of `read_graph` grow with the edges, in each exported format."""

from __future__ import annotations

import json
import math
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np

from .reading import fastest

EDGES = (100_000, 1_000_000)
Pairs = list[list[int]]

_ODF = "urn:oasis:names:tc:opendocument:xmlns"
_ODS = "application/vnd.oasis.opendocument.spreadsheet"


def run(quick: bool) -> dict[str, Any]:
    """Return the fastest of a few fresh processes for each format, at a size and ten times it."""
    sizes = [n // 100 for n in EDGES] if quick else list(EDGES)
    cases: dict[str, list[dict[str, Any]]] = {}
    with tempfile.TemporaryDirectory() as folder:
        for name, (suffix, write, is_dense) in FORMATS.items():
            paths = [Path(folder, f"{n_edges}.{suffix}") for n_edges in sizes]
            for path, n_edges in zip(paths, sizes, strict=True):
                N = math.isqrt(3 * n_edges) if is_dense else n_edges // 10
                cells = np.sort(np.random.default_rng(0).choice(N * N, n_edges, replace=False))
                write(path, np.column_stack(np.divmod(cells, N)).tolist(), N)
            cases[name] = fastest([("read_graph", path) for path in paths])
    return {"edges": sizes, "cases": cases}


def _text(lines: Callable[[Pairs, int], Iterator[str]], path: Path, pairs: Pairs, N: int) -> None:
    with path.open("w") as file:
        file.writelines(f"{line}\n" for line in lines(pairs, N))


def _gexf(pairs: Pairs, N: int) -> Iterator[str]:
    yield '<gexf version="1.3"><graph defaultedgetype="directed"><nodes>'
    yield from (f'<node id="n{i}"/>' for i in range(N))
    yield "</nodes><edges>"
    yield from (f'<edge source="n{i}" target="n{j}"/>' for i, j in pairs)
    yield "</edges></graph></gexf>"


def _gdf(pairs: Pairs, N: int) -> Iterator[str]:
    yield "nodedef>name VARCHAR"
    yield from (f"n{i}" for i in range(N))
    yield "edgedef>node1 VARCHAR,node2 VARCHAR"
    yield from (f"n{i},n{j}" for i, j in pairs)


def _sif(pairs: Pairs, N: int) -> Iterator[str]:
    return (f"n{i}\tpp\tn{j}" for i, j in pairs)


def _cytoscape(pairs: Pairs, N: int) -> Iterator[str]:
    yield "SUID,interaction,name,selected,shared interaction,shared name"
    for k, (i, j) in enumerate(pairs):
        yield f"{k},pp,n{i} (pp) n{j},false,pp,n{i} (pp) n{j}"


def _node_link(pairs: Pairs, N: int) -> Iterator[str]:
    nodes, links = [{"id": i} for i in range(N)], [{"source": i, "target": j} for i, j in pairs]
    yield json.dumps({"directed": True, "nodes": nodes, "links": links})


def _adjacency_list(pairs: Pairs, N: int) -> Iterator[str]:
    for i, own in groupby(pairs, lambda pair: pair[0]):
        yield " ".join([f"n{i}", *(f"n{j}" for _, j in own)])


def _pajek(pairs: Pairs, N: int) -> Iterator[str]:
    yield f"*Vertices {N}"
    yield from (f'{i + 1} "n{i}"' for i in range(N))
    yield "*Arcs"
    yield from (f"{i + 1} {j + 1} 1 c Red" for i, j in pairs)


def _dense(save: Callable[..., None], path: Path, pairs: Pairs, N: int) -> None:
    A = np.zeros((N, N), np.int8)
    A[tuple(np.transpose(pairs))] = 1
    save(path, A)


def _excel(path: Path, pairs: Pairs, N: int) -> None:
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in ["Source", "Target"], *pairs:
        sheet.append(row)
    book.save(path)


def _open_document(path: Path, pairs: Pairs, N: int) -> None:
    cell = '<table:table-cell office:value-type="float" office:value="{}"/>'
    rows = "".join(f"<table:table-row>{cell * 2}</table:table-row>".format(*p) for p in pairs)
    with ZipFile(path, "w", ZIP_DEFLATED) as book:
        book.writestr("mimetype", _ODS)
        book.writestr("META-INF/manifest.xml", f'<manifest xmlns="{_ODF}:manifest:1.0"/>')
        book.writestr(
            "content.xml",
            f'<office:document-content xmlns:office="{_ODF}:office:1.0" '
            f'xmlns:table="{_ODF}:table:1.0"><office:body><office:spreadsheet>'
            f'<table:table table:name="edges">{rows}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )


# Each format's suffix and writer, and whether it lists every pair of nodes
FORMATS: dict[str, tuple[str, Callable[[Path, Pairs, int], None], bool]] = {
    "GEXF": ("gexf", partial(_text, _gexf), False),
    "GDF": ("gdf", partial(_text, _gdf), False),
    "SIF": ("sif", partial(_text, _sif), False),
    "Cytoscape's edge table": ("csv", partial(_text, _cytoscape), False),
    "Node-link JSON": ("json", partial(_text, _node_link), False),
    "Adjacency list": ("adjlist", partial(_text, _adjacency_list), False),
    "Pajek": ("net", partial(_text, _pajek), False),
    "Matrix as text": ("txt", partial(_dense, partial(np.savetxt, fmt="%d")), True),
    "NumPy matrix": ("npy", partial(_dense, np.save), True),
    "Excel": ("xlsx", _excel, False),
    "OpenDocument": ("ods", _open_document, False),
}
