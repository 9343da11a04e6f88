"""A Result as a file. docs/formats.md describes it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..._data.ids import id_list, object_array, storable
from ..._data.levels import Level
from ..._data.result import SCALARS, Details, Phase, Result, details_of
from ..._data.settings import settings_from_json, settings_to_json
from ..._runtime.errors import InputError
from ..files.atomic import PathLike
from .archive import Arrays, read_archive, refusing_damage, write_archive
from .partition_table import TABLE_SUFFIXES, write_partition

KIND, VERSION = "result", 4


def save_result(result: Result, path: PathLike) -> None:
    if str(path).lower().endswith(TABLE_SUFFIXES):
        write_partition(result, path)
    else:
        write_archive(path, KIND, VERSION, *pack_result(result))


def load_result(path: PathLike) -> Result:
    if str(path).lower().endswith(TABLE_SUFFIXES):
        raise InputError(
            f"{path} is named as a table of nodes and blocks, which is not a whole result; "
            "pass it to evaluate or as init=, or save under a name such as result.sbp"
        )
    _, meta, arrays = read_archive(path, KIND, VERSION)
    with refusing_damage(path, KIND):
        return unpack_result(meta, arrays)


def pack_result(result: Result) -> tuple[dict[str, Any], Arrays]:
    """Return a result as the (meta, arrays) of an archive."""
    details, meta = details_of(result), {name: getattr(result, name) for name in SCALARS}
    meta.update(
        history=[*map(asdict, result.history)],
        # The nodes' types follow from their blocks'.
        settings=settings_to_json({k: k == "types" or v for k, v in result.settings.items()}),
        terms=dict(result.terms),
        feature_savings=dict(result.feature_savings),
        remarks=list(result.remarks),
        weighted=details.weighted,
        modularity=result.modularity,
        evident=details.evident,
        upper=[],
    )
    M = details.counts.tocoo()
    arrays = {"nodes": result.nodes, "labels": result.labels, "isolated": result.isolated}
    arrays.update(block_rows=M.row, block_columns=M.col, block_weights=M.data)
    for number, level in enumerate(details.upper, start=1):
        figures = {**level._asdict(), "terms": dict(level.terms)}
        figures["feature_savings"] = dict(level.feature_savings)
        arrays[f"parents_{number}"] = figures.pop("parents")
        meta["upper"].append(figures)
    if result.block_types is not None:
        arrays["block_types"] = object_array(result.block_types)
    if names := result.block_names:
        arrays["named_blocks"] = np.array([*names])
        arrays["block_names"] = object_array([*map(storable, names.values())])
    if layers := [*details.layer_counts.values()]:
        arrays["layer_names"] = object_array(details.layer_counts)
        arrays["layer_cells"] = np.hstack(
            [(np.full(M.nnz, code), M.row, M.col) for code, M in enumerate(layers)]
        )
        arrays["layer_weights"] = np.concatenate([M.data for M in layers])
    return meta, arrays


def unpack_result(meta: Mapping[str, Any], arrays: Arrays) -> Result:
    """Undo `pack_result`, of any version. For a file, call it inside `refusing_damage`."""
    nodes, labels, types = arrays["nodes"], arrays["labels"], arrays.get("block_types")
    B = below = _count_blocks(labels, len(nodes))
    if nodes.ndim != 1 or (types is not None and types.shape != (B,)):
        raise ValueError("its blocks do not fit its nodes")
    isolated = arrays.get("isolated", np.zeros(len(nodes), bool))
    if isolated.shape != nodes.shape or isolated.dtype != bool:
        raise ValueError("its isolated nodes do not fit its nodes")
    upper = []
    for number, figures in enumerate(meta.get("upper", ()), start=1):
        upper.append(Level(arrays[f"parents_{number}"], **figures))
        below = _count_blocks(upper[-1].parents, below)
    settings = settings_from_json(meta["settings"])
    if "types" in settings:
        settings["types"] = tuple(id_list(arrays["block_types"][labels]))
    entries = arrays["block_weights"], (arrays["block_rows"], arrays["block_columns"])
    M, layers = sparse.csr_array(entries, shape=(B, B)), _layer_counts(arrays, B)
    return Result(
        nodes=nodes,
        labels=labels,
        isolated=isolated,
        history=tuple(Phase(**phase) for phase in meta["history"]),
        settings=settings,
        terms=meta.get("terms", {}),
        feature_savings=meta.get("feature_savings", {}),
        block_names=_block_names(arrays, B),
        remarks=meta.get("remarks", ()),
        block_types=None if types is None else tuple(id_list(types)),
        modularity=meta.get("modularity"),
        _details=Details(M, layers, tuple(upper), meta.get("weighted"), meta.get("evident")),
        **{name: meta[name] for name in SCALARS},
    )


def _block_names(arrays: Arrays, B: int) -> dict[int, Any]:
    blocks, names = (id_list(arrays.get(k, np.empty(0))) for k in ("named_blocks", "block_names"))
    if not {*blocks} <= {*range(B)}:
        raise ValueError("its names do not fit its blocks")
    return dict(zip(blocks, names, strict=True))


def _layer_counts(arrays: Arrays, B: int) -> dict[Any, sparse.coo_array]:
    if "layer_names" not in arrays:
        return {}
    (codes, *ends), weights = arrays["layer_cells"], arrays["layer_weights"]
    return {
        name: sparse.coo_array((weights[own], tuple(end[own] for end in ends)), (B, B))
        for code, name in enumerate(id_list(arrays["layer_names"]))
        for own in [codes == code]
    }


def _count_blocks(labels: NDArray[Any], n_members: int) -> int:
    B = len(np.unique(labels))
    if labels.shape != (n_members,) or (labels.min(), labels.max()) != (0, B - 1):
        raise ValueError("its labels do not fit its nodes")
    return B
