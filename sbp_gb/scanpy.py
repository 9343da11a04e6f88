"""Clustering cells, in the place of ``scanpy.tl.leiden``. It needs the extra ``scanpy``."""

from __future__ import annotations

import sys
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
from scipy import sparse

from ._data.result import Result
from ._data.settings import Model, as_model
from ._fitting.affinity import COMMUNITIES, cluster, threads_for
from ._fitting.watch import Progress
from ._runtime.errors import InputError, require
from ._runtime.keys import Seed

__all__ = ["blocks"]

_KEY = "sbp"
_SECOND = "the second argument"


def blocks(
    adata: Any,
    key_or_resolution: str | float | None = None,
    rng: Seed = None,
    *,
    key_added: str | None = None,
    n_clusters: int | None = None,
    objective: str | Model = COMMUNITIES,
    resolution: float = 1.0,
    min_size: int = 1,
    max_size: int | None = None,
    hierarchy: bool = False,
    init: Any = None,
    restrict_to: tuple[str, Sequence[Any]] | None = None,
    random_state: Any = None,
    weight_model: str | None = "auto",
    neighbors_key: str | None = None,
    obsp: str | None = None,
    adjacency: Any = None,
    use: Any = None,
    out: Any = False,
    copy: bool = False,
    use_weights: bool = True,
    directed: bool | None = None,
    flavor: str | None = None,
    n_iterations: int | None = None,
    n_jobs: int | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Any:
    """Cluster cells by finding the communities in the graph that ``scanpy.pp.neighbors`` made.

    It writes ``adata.obs[key_added]``, whose categories are "0", "1", ... from the largest block
    down, and for a hierarchy also ``<key_added>_level_1``, ... ``adata.uns[key_added]`` gets the
    ``params``, with the seed, and the ``description_length``, ``modularity`` and ``n_levels``.

    Parameters
    ----------
    adata
        An ``AnnData`` or ``MuData`` with a graph of its cells.
    key_or_resolution
        A number is the ``resolution``, as in ``leiden``, and text is ``key_added``.
    key_added
        The name of the column to write, which is "sbp" by default.
    n_clusters
        The number of clusters, which for the nested objective is that of level 0. None infers it.
    objective
        "communities" uses `communities`. Any objective of `partition` gives that model's blocks,
        which cut a type of cell into patches.
    resolution, min_size, max_size, hierarchy
        As in `communities`.
    init
        Clusters to start from: a column of ``adata.obs``, a Series that is indexed by the cells'
        names, or a label for each cell. Cells whose label is missing are placed.
    restrict_to
        (a column of ``adata.obs``, some of its categories). Only those cells are clustered, under
        names such as "3,0", and the others keep their categories. The default key is then "sbp_R".
    rng, random_state
        Two names for the seed, which is 0 if neither is given. It may be a ``Generator`` or a
        ``RandomState``. ``params`` holds a seed of more than 63 bits as text.
    weight_model
        How connectivities are read: "normal", "lognormal" or "counts" as in `partition`, or None to
        ignore their sizes. "auto" leaves the choice to `communities`. With another objective it is
        "counts" if all are whole numbers, and otherwise "normal".
    neighbors_key, obsp, adjacency, use
        Give at most one: the ``key_added`` of ``scanpy.pp.neighbors``, a key of ``adata.obsp``, a
        matrix, or ``A.obsp["name"]`` or "obsp.name" as in scanpy 1.13. The diagonal is ignored.
    out
        As in scanpy 1.13, ``A.obs["name"]`` or "obs.name" is the column to write. True writes
        nothing, and returns the clusters of level 0 as a ``Categorical``.
    copy
        Return a copy with the results, and leave ``adata`` as it is. Otherwise None is returned.
    use_weights
        False is ``weight_model=None``.
    directed
        False adds up each pair's two entries. Otherwise a graph is directed unless it is symmetric.
    flavor, n_iterations
        These steer Leiden, and have no effect here.
    n_jobs
        scanpy's name for ``threads``. -1 takes all cores.
    threads, progress
        As in `partition`.

    Examples
    --------
    >>> import numpy as np, scanpy as sc
    >>> from sbp_gb.scanpy import blocks
    >>> noise = np.random.default_rng(0).normal(size=(150, 20))
    >>> adata = sc.AnnData(noise + 10 * np.eye(3, 20).repeat(50, axis=0))
    >>> sc.pp.neighbors(adata)
    >>> blocks(adata, flavor="igraph", n_iterations=2, directed=False)
    >>> adata.obs["sbp"].cat.categories.tolist()
    ['0', '1', '2']
    """
    AnnData = require("anndata", "scanpy", "sbp_gb.scanpy.blocks").AnnData
    if not isinstance(adata, (AnnData, getattr(sys.modules.get("mudata"), "MuData", AnnData))):
        raise InputError(f"adata must be an AnnData or a MuData, not {type(adata).__name__}")
    if isinstance(key_or_resolution, Real):
        resolution = _either("resolution", resolution, 1.0, _SECOND, key_or_resolution)
    else:
        key_added = _either("key_added", key_added, None, _SECOND, key_or_resolution)
    key = _key_of(key_added, out, restrict_to is not None)
    if copy and out is True:
        raise InputError("out=True writes nothing, so there is nothing to copy; give only one")
    if not use_weights and weight_model not in ("auto", None):
        raise InputError(f"use_weights=False leaves weight_model={weight_model!r} nothing to read")
    if use is not None:
        obsp = _either("obsp", obsp, None, "use", _name_in("obsp", use, "use"))
    A = _graph_of(adata, neighbors_key, obsp, adjacency)
    cells = slice(None) if restrict_to is None else _cells_in(adata, restrict_to)
    if restrict_to is not None:
        A = sparse.csr_array(A)[cells][:, cells]
    own = {
        "resolution": resolution,
        "min_size": min_size,
        "max_size": max_size,
        "hierarchy": hierarchy,
    }
    result = cluster(
        A,
        n_clusters,
        weight_model if use_weights else None,
        objective=objective,
        of_communities=own,
        directed=directed,
        init=None if init is None else _start(adata, init, cells),
        rng=_seed_of(_either("rng", rng, None, "random_state", random_state)),
        threads=_either("threads", threads, None, "n_jobs", threads_for(n_jobs)),
        progress=progress,
    )
    columns = [_categories(adata, restrict_to, cells, labels) for labels in result.levels]
    if out is True:
        return columns[0]
    adata = adata.copy() if copy else adata
    given: dict[str, Any] = {"n_clusters": n_clusters, "neighbors_key": neighbors_key, "obsp": obsp}
    if objective == COMMUNITIES:
        given.update(objective=COMMUNITIES, **own)
    _write(adata, key, columns, result, given)
    return adata if copy else None


def _either(name: str, value: Any, default: Any, alias: str, other: Any) -> Any:
    """Return a setting that has two names, of which the second defaults to None."""
    if other is not None and value != default:
        raise InputError(f"{name} and {alias} are two names for one setting; give only one")
    return value if other is None else other


def _seed_of(rng: Any) -> Any:
    if isinstance(rng, np.random.RandomState):
        return rng.randint(np.iinfo(np.int32).max)
    if isinstance(rng, str) and rng.isdecimal():  # as `_write` stores a long one
        return int(rng)
    return 0 if rng is None else rng


def _key_of(key_added: Any, out: Any, is_restricted: bool) -> str:
    """Return the column to write."""
    if not isinstance(out, bool):
        return str(_either("key_added", key_added, None, "out", _name_in("obs", out, "out")))
    if key_added is None or key_added == _KEY:
        return _KEY + "_R" * is_restricted
    if not isinstance(key_added, str) or not key_added:
        raise InputError(f"key_added must be the name of a column, not {key_added!r}")
    return key_added


def _name_in(place: str, accessor: Any, argument: str) -> str:
    """Return the name in ``A.obs["name"]`` or "obs.name", or likewise for another place."""
    if isinstance(accessor, str):
        start, _, name = accessor.partition(".")
        if start == place and name:
            return name
    elif accessors := sys.modules.get("anndata.acc"):
        key = getattr(accessor, "idx" if place == "obs" else "k", None)
        if isinstance(key, str) and getattr(accessors.A, place)[key] == accessor:
            return key
    raise InputError(f'{argument} must be "{place}.name" or A.{place}["name"], not {accessor!r}')


def _graph_of(adata: Any, neighbors_key: str | None, obsp: str | None, adjacency: Any) -> Any:
    if sum(x is not None for x in (neighbors_key, obsp, adjacency)) > 1:
        raise InputError("neighbors_key, obsp, use and adjacency each name a graph; give only one")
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


def _start(adata: Any, init: Any, cells: Any) -> dict[int, Any]:
    """Return {position among ``cells``: label} for the cells that ``init`` gives one."""
    pandas = require("pandas", "scanpy", "sbp_gb.scanpy.blocks")
    if isinstance(init, str):
        init = _column(adata, init)
    elif isinstance(init, pandas.Series | Mapping):
        init = adata.obs.index.map(init)
    if np.shape(init) != (adata.n_obs,):
        raise InputError(f"init must be a column of adata.obs, or {adata.n_obs} labels")
    if not (labels := pandas.Series(np.asarray(init, object)[cells]).dropna().to_dict()):
        raise InputError("init has a label for none of the cells; index it by adata.obs_names")
    return dict(labels)


def _column(adata: Any, name: Any) -> Any:
    if name not in adata.obs:
        raise InputError(f"adata.obs has no column {name!r}; it has {[*adata.obs]}")
    return adata.obs[name]


def _cells_in(adata: Any, restrict_to: Any) -> Any:
    """Return the positions of the cells that have one of the categories."""
    is_pair = isinstance(restrict_to, tuple | list) and len(restrict_to) == 2
    if not is_pair or np.ndim(restrict_to[1]) != 1 or not len(restrict_to[1]):
        raise InputError(
            f'restrict_to must be (column, categories), as in ("sbp", ["0"]), not {restrict_to!r}'
        )
    column, categories = restrict_to
    values = _column(adata, column)
    if lacking := [x for x in categories if not (values == x).any()]:
        raise InputError(
            f"no cell has {lacking[0]!r} in {column!r}, whose values are such as {values.iloc[0]!r}"
        )
    return np.flatnonzero(values.isin(categories))


def _categories(adata: Any, restrict_to: Any, cells: Any, labels: Any) -> Any:
    """Return a column. In a restricted one, the old categories that remain come before the new."""
    codes, names = labels, [*map(str, range(labels.max() + 1))]
    if restrict_to is not None:
        column, categories = restrict_to
        old = adata.obs[column].astype("category").cat.remove_categories([*{*categories}]).cat
        codes, prefix = old.codes.to_numpy(np.int64, copy=True), "-".join(map(str, categories))
        codes[cells] = len(old.categories) + labels
        names = [*map(str, old.categories), *(f"{prefix},{name}" for name in names)]
    return require("pandas", "scanpy", "sbp_gb.scanpy.blocks").Categorical.from_codes(codes, names)


def _write(adata: Any, key: str, columns: list[Any], result: Result, given: dict[str, Any]) -> None:
    earlier, n_levels = adata.uns.get(key), len(columns)
    n_earlier = earlier.get("n_levels", 0) if isinstance(earlier, dict) else 0
    for level, categories in enumerate(columns):
        adata.obs[f"{key}_level_{level}" if level else key] = categories
    for level in range(n_levels, n_earlier):  # they would pass for levels of this fit
        if (column := f"{key}_level_{level}") in adata.obs:
            del adata.obs[column]
    model, settings = as_model(result.settings["objective"]), result.settings
    params = {
        "objective": model.name if model else "challenge",
        "degrees": model.degrees if model else None,
        "weight_model": settings["weight_model"] if settings["weight"] else None,
        "rng": result.seed if result.seed < 2**63 else str(result.seed),  # HDF5 has 64 bits
        **given,
    }
    adata.uns[key] = {
        # Not every version of anndata can write None to a file.
        "params": {name: value for name, value in params.items() if value is not None},
        "description_length": result.description_length,
        "modularity": result.modularity,
        "n_levels": n_levels,
    }
