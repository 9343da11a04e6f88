"""The warning for a file whose name promises another format than it gets."""

from __future__ import annotations

import os
from collections.abc import Collection
from pathlib import PurePath

from ..._runtime.errors import warn
from .atomic import PathLike

_GRAPHS = ".gexf .graphml .gml .gdf .net .paj .clu .dot .gv .sif .mtx .gt"
_DATA = (
    ".tsv .csv .txt .json .jsonl .xml .yaml .yml .xls .xlsx .ods .parquet .feather .arrow .npy "
    ".npz .mat .h5 .hdf5 .h5ad .rds .pkl .pickle .joblib .db .sqlite"
)
_OTHERS = ".html .htm .png .jpg .jpeg .svg .pdf .zip .tar .gz .bz2 .xz .zst"
_KNOWN = frozenset(f"{_GRAPHS} {_DATA} {_OTHERS}".split())


def warn_of_suffix(path: PathLike, fitting: Collection[str], written: str, way_out: str) -> None:
    """Warn if the name ends as a well-known format does, other than the ``fitting`` ones."""
    name = PurePath(os.fspath(path).lower())
    suffix = name.with_suffix("").suffix if name.suffix == ".gz" in fitting else name.suffix
    if suffix in _KNOWN and suffix not in fitting:
        message = f"{path} is named as a {suffix} file, but holds {written}; {way_out}"
        warn(message)
