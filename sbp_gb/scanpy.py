"""Clustering cells, in the place of ``scanpy.tl.leiden``. It needs the extra ``scanpy``."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from ._data.result import Result
from ._data.settings import Model, as_model
from ._entry.affinity import COMMUNITIES, cluster
from ._entry.watch import Progress
from ._runtime.errors import InputError, require
from ._runtime.keys import Seed

__all__ = ["blocks"]

_KEY = "sbp"


def blocks(
    adata: Any,
    key_added: str = _KEY,
    rng: Seed = None,
    *,
    n_clusters: int | None = None,
    objective: str | Model = COMMUNITIES,
    resolution: float = 1.0,
    min_size: int = 1,
    restrict_to: tuple[str, Sequence[Any]] | None = None,
    random_state: Any = None,
    weight_model: str | None = "auto",
    neighbors_key: str | None = None,
    obsp: str | None = None,
    adjacency: Any = None,
    copy: bool = False,
    threads: int | None = None,
    progress: Progress = None,
) -> Any:
    """Cluster cells by finding the communities in the graph that ``scanpy.pp.neighbors`` made.

    It writes ``adata.obs[key_added]``, whose categories are "0", "1", ... from the largest block
    down, and for a nested fit also ``<key_added>_level_1``, ... ``adata.uns[key_added]`` gets the
    ``params``, with the seed, and the ``description_length`` and ``n_levels``.

    Parameters
    ----------
    adata
        An ``AnnData`` or ``MuData`` with a graph of its cells.
    key_added
        The name of the column to write.
    n_clusters
        The number of clusters, which for the nested objective is that of level 0. None infers it.
    objective
        "communities" uses `communities`. Any objective of `partition` gives that model's blocks,
        which cut a type of cell into patches.
    resolution, min_size
        As in `communities`.
    restrict_to
        (a column of ``adata.obs``, some of its categories). Only those cells are clustered, under
        names such as "3,0", and the others keep their categories. The default key is then "sbp_R".
    random_state
        scanpy's name for ``rng``, which may also be a ``RandomState``.
    weight_model
        How connectivities are read: "normal", "lognormal" or "counts" as in `partition`, or None to
        ignore their sizes. "auto" leaves the choice to `communities`. With another objective it is
        "counts" if all are whole numbers, and otherwise "normal".
    neighbors_key, obsp, adjacency
        Give at most one: the ``key_added`` of ``scanpy.pp.neighbors``, a key of ``adata.obsp``, or
        a matrix. The graph is undirected if it is symmetric, and its diagonal is ignored.
    copy
        Return a copy with the results, and leave ``adata`` as it is. Otherwise None is returned.
    rng, threads, progress
        As in `partition`.

    Examples
    --------
    >>> import numpy as np, scanpy as sc
    >>> from sbp_gb.scanpy import blocks
    >>> noise = np.random.default_rng(0).normal(size=(150, 20))
    >>> adata = sc.AnnData(noise + 10 * np.eye(3, 20).repeat(50, axis=0))
    >>> sc.pp.neighbors(adata)
    >>> blocks(adata, rng=0)
    >>> adata.obs["sbp"].cat.categories.tolist()
    ['0', '1', '2']
    """
    AnnData = require("anndata", "scanpy", "sbp_gb.scanpy.blocks").AnnData
    if not isinstance(adata, (AnnData, getattr(sys.modules.get("mudata"), "MuData", AnnData))):
        raise InputError(f"adata must be an AnnData or a MuData, not {type(adata).__name__}")
    if not isinstance(key_added, str) or not key_added:
        raise InputError(f"key_added must be the name of a column, not {key_added!r}")
    if random_state is not None:
        if rng is not None:
            raise InputError("rng and random_state are two names for the seed; give only one")
        is_legacy = isinstance(random_state, np.random.RandomState)
        rng = random_state.randint(np.iinfo(np.int32).max) if is_legacy else random_state
    A = _graph_of(adata, neighbors_key, obsp, adjacency)
    if restrict_to is not None:
        cells = _cells_in(adata, restrict_to)
        A, key_added = sparse.csr_array(A)[cells][:, cells], key_added + "_R" * (key_added == _KEY)
    result = cluster(
        A,
        n_clusters,
        weight_model,
        objective=objective,
        resolution=resolution,
        min_size=min_size,
        rng=rng,
        threads=threads,
        progress=progress,
    )
    adata = adata.copy() if copy else adata
    given: dict[str, Any] = {"n_clusters": n_clusters, "neighbors_key": neighbors_key, "obsp": obsp}
    if objective == COMMUNITIES:
        given.update(objective=COMMUNITIES, resolution=resolution, min_size=min_size)
    _write(adata, key_added, result, restrict_to, given)
    return adata if copy else None


def _graph_of(adata: Any, neighbors_key: str | None, obsp: str | None, adjacency: Any) -> Any:
    if sum(x is not None for x in (neighbors_key, obsp, adjacency)) > 1:
        raise InputError("neighbors_key, obsp and adjacency each name a graph; give only one")
    if adjacency is not None:
        if getattr(adjacency, "shape", None) != (N := adata.n_obs, N):
            raise InputError(f"adjacency must be a {N} x {N} matrix, with a row for each cell")
        return adjacency
    if neighbors_key is not None and neighbors_key not in adata.uns:
        raise InputError(
            f"adata.uns has no {neighbors_key!r}; run "
            f"scanpy.pp.neighbors(adata, key_added={neighbors_key!r}) first"
        )
    if obsp is None:
        neighbors = adata.uns.get(neighbors_key or "neighbors", {})
        obsp = neighbors.get("connectivities_key", "connectivities")
    if obsp not in adata.obsp:
        others = f", or pass one of {[*adata.obsp]} as obsp=" if len(adata.obsp) else ""
        raise InputError(
            f"adata.obsp has no {obsp!r}; run scanpy.pp.neighbors(adata) first{others}"
        )
    return adata.obsp[obsp]


def _cells_in(adata: Any, restrict_to: Any) -> Any:
    """Return the positions of the cells that have one of the categories."""
    is_pair = isinstance(restrict_to, tuple | list) and len(restrict_to) == 2
    if not is_pair or np.ndim(restrict_to[1]) != 1 or not len(restrict_to[1]):
        raise InputError(
            f'restrict_to must be (column, categories), as in ("sbp", ["0"]), not {restrict_to!r}'
        )
    column, categories = restrict_to
    if column not in adata.obs:
        raise InputError(f"adata.obs has no column {column!r}; it has {[*adata.obs]}")
    values = adata.obs[column]
    if lacking := [x for x in categories if not (values == x).any()]:
        raise InputError(
            f"no cell has {lacking[0]!r} in {column!r}, whose values are such as {values.iloc[0]!r}"
        )
    return np.flatnonzero(values.isin(categories))


def _among_the_others(adata: Any, restrict_to: Any, labels: Any) -> tuple[Any, list[str]]:
    """Return every cell's code, and the names: of the old categories that remain, then the new."""
    column, categories = restrict_to
    cells, old = _cells_in(adata, restrict_to), adata.obs[column].astype("category")
    old = old.cat.remove_categories([*{*categories}]).cat
    codes, names = old.codes.to_numpy(np.int64, copy=True), [*map(str, old.categories)]
    codes[cells], prefix = len(names) + labels, "-".join(map(str, categories))
    return codes, names + [f"{prefix},{r}" for r in range(labels.max() + 1)]


def _write(adata: Any, key: str, result: Result, restrict_to: Any, given: dict[str, Any]) -> None:
    pandas, n_levels = require("pandas", "scanpy", "sbp_gb.scanpy.blocks"), len(result.levels)
    earlier = adata.uns.get(key)
    n_earlier = earlier.get("n_levels", 0) if isinstance(earlier, dict) else 0
    columns = [
        (labels, [*map(str, range(labels.max() + 1))])
        if restrict_to is None
        else _among_the_others(adata, restrict_to, labels)
        for labels in result.levels
    ]
    for level, (labels, names) in enumerate(columns):
        column = f"{key}_level_{level}" if level else key
        adata.obs[column] = pandas.Categorical.from_codes(labels, names)
    for level in range(n_levels, n_earlier):  # they would pass for levels of this fit
        if (column := f"{key}_level_{level}") in adata.obs:
            del adata.obs[column]
    model, settings = as_model(result.settings["objective"]), result.settings
    params = {
        "objective": model.name if model else "challenge",
        "degrees": model.degrees if model else None,
        "weight_model": settings["weight_model"] if settings["weight"] else None,
        "rng": result.seed,
        **given,
    }
    adata.uns[key] = {
        # Not every version of anndata can write None to a file.
        "params": {name: value for name, value in params.items() if value is not None},
        "description_length": result.description_length,
        "n_levels": n_levels,
    }
