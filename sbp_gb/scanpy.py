"""Clustering cells, in the place of ``scanpy.tl.leiden``. It needs the extra ``scanpy``."""

from __future__ import annotations

from typing import Any

from ._data.result import Result
from ._data.settings import Model, as_model
from ._entry.affinity import cluster
from ._entry.watch import Progress
from ._runtime.errors import InputError, require
from ._runtime.keys import Seed

__all__ = ["blocks"]


def blocks(
    adata: Any,
    key_added: str = "sbp",
    rng: Seed = None,
    *,
    n_clusters: int | None = None,
    objective: str | Model = "assortative",
    weight_model: str | None = "auto",
    neighbors_key: str | None = None,
    obsp: str | None = None,
    adjacency: Any = None,
    copy: bool = False,
    threads: int | None = None,
    progress: Progress = None,
) -> Any:
    """Cluster cells by fitting a blockmodel to the graph that ``scanpy.pp.neighbors`` made.

    It writes ``adata.obs[key_added]``, whose categories are "0", "1", ... from the largest block
    down, and for a nested fit also ``<key_added>_level_1``, ... ``adata.uns[key_added]`` gets the
    ``params``, with the seed, and the ``description_length`` and ``n_levels``.

    Parameters
    ----------
    adata
        An ``AnnData`` with a graph of its cells.
    key_added
        The name of the column to write.
    n_clusters
        The number of clusters, which for the nested objective is that of level 0. None infers it.
    weight_model
        How connectivities are read: "normal", "lognormal" or "counts" as in `partition`, or None to
        ignore their sizes. "auto" is "counts" if all are whole numbers, and otherwise "normal".
    neighbors_key, obsp, adjacency
        Give at most one: the ``key_added`` of ``scanpy.pp.neighbors``, a key of ``adata.obsp``, or
        a matrix. The graph is undirected if it is symmetric, and its diagonal is ignored.
    copy
        Return a copy with the results, and leave ``adata`` as it is. Otherwise None is returned.
    objective, rng, threads, progress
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
    if not isinstance(adata, require("anndata", "scanpy", "sbp_gb.scanpy.blocks").AnnData):
        raise InputError(f"adata must be an AnnData, not {type(adata).__name__}")
    if not isinstance(key_added, str) or not key_added:
        raise InputError(f"key_added must be the name of a column, not {key_added!r}")
    A = _graph_of(adata, neighbors_key, obsp, adjacency)
    result = cluster(
        A,
        n_clusters,
        weight_model,
        objective=objective,
        rng=rng,
        threads=threads,
        progress=progress,
    )
    adata = adata.copy() if copy else adata
    _write(adata, key_added, result, n_clusters=n_clusters, neighbors_key=neighbors_key, obsp=obsp)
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


def _write(adata: Any, key: str, result: Result, **given: Any) -> None:
    pandas, n_levels = require("pandas", "scanpy", "sbp_gb.scanpy.blocks"), len(result.levels)
    earlier = adata.uns.get(key)
    n_earlier = earlier.get("n_levels", 0) if isinstance(earlier, dict) else 0
    for level, labels in enumerate(result.levels):
        names = [*map(str, range(labels.max() + 1))]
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
