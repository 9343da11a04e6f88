"""A scikit-learn clusterer. It needs the extra ``sklearn``."""

from __future__ import annotations

from typing import Any

import numpy as np

from ._data.settings import Model, Nested, as_model
from ._fitting.affinity import COMMUNITIES, assign, cluster, threads_for
from ._runtime.errors import InputError, check_choice, check_count, require

require("sklearn", "sklearn", "sbp_gb.sklearn")

from sklearn.base import BaseEstimator, ClusterMixin  # noqa: E402
from sklearn.neighbors import NearestNeighbors  # noqa: E402
from sklearn.utils import check_random_state  # noqa: E402
from sklearn.utils.validation import check_is_fitted, validate_data  # noqa: E402

__all__ = ["BlockClustering"]

_OF_COMMUNITIES = "resolution", "min_size", "max_size", "hierarchy"


class BlockClustering(ClusterMixin, BaseEstimator):
    """Cluster points by finding the communities in the graph of their nearest neighbours.

    Parameters
    ----------
    n_clusters
        The number of clusters, which for the nested objective is that of level 0. None infers it.
    affinity
        "nearest_neighbors" joins two points if either is among the other's ``n_neighbors`` nearest.
        With "precomputed", X is an adjacency matrix, which is undirected if it is symmetric. Its
        diagonal is ignored.
    n_neighbors, metric
        As in ``sklearn.neighbors.kneighbors_graph``. With too few points, all are neighbours.
    objective
        "communities" uses `communities`. Any objective of `partition` gives that model's blocks,
        which cut a cloud of points into patches.
    resolution, min_size, max_size, hierarchy
        As in `communities`.
    init
        Clusters to start from: a label for each row of X, or {row: label} for some.
    weight_model
        How the entries of a precomputed matrix are read: "counts", "normal" or "lognormal" as in
        `partition`, or None to ignore their sizes. "auto" leaves the choice to `communities`. With
        another objective it is "counts" if they are all whole numbers, and otherwise "normal".
    level
        The level of a hierarchy that gives the labels. 0 is the finest, and -1 the coarsest.
    random_state
        A seed, a ``RandomState`` or None.
    n_jobs
        The most threads to use. None or -1 takes all cores, -2 all but one, and so on. The labels
        do not depend on it.

    Attributes
    ----------
    labels_, n_clusters_
        Each point's cluster, with the largest as 0, and the number of clusters.
    result_
        The whole `Result`, whose nodes are the rows of X.
    affinity_matrix_
        The adjacency matrix.

    Examples
    --------
    >>> from sklearn.datasets import make_blobs
    >>> from sbp_gb.sklearn import BlockClustering
    >>> points, _ = make_blobs(150, 20, centers=3, random_state=0)
    >>> BlockClustering(random_state=0).fit(points).n_clusters_
    3
    """

    def __init__(
        self,
        n_clusters: int | None = None,
        *,
        affinity: str = "nearest_neighbors",
        n_neighbors: int = 15,
        metric: Any = "euclidean",
        objective: str | Model = COMMUNITIES,
        resolution: float = 1.0,
        min_size: int = 1,
        max_size: int | None = None,
        hierarchy: bool = False,
        init: Any = None,
        weight_model: str | None = "auto",
        level: int = 0,
        random_state: Any = None,
        n_jobs: int | None = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.affinity = affinity
        self.n_neighbors = n_neighbors
        self.metric = metric
        self.objective = objective
        self.resolution = resolution
        self.min_size = min_size
        self.max_size = max_size
        self.hierarchy = hierarchy
        self.init = init
        self.weight_model = weight_model
        self.level = level
        self.random_state = random_state
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: Any = None) -> BlockClustering:
        """Find the clusters of the rows of X, which may be sparse. ``y`` is ignored."""
        check_choice("affinity", self.affinity, ("nearest_neighbors", "precomputed"))
        is_nested = self.objective != COMMUNITIES and isinstance(as_model(self.objective), Nested)
        if self.level not in (0, -1) and not (is_nested or self.hierarchy or self.max_size):
            raise InputError(
                f'level={self.level!r} needs objective="nested", hierarchy=True or a max_size; '
                "other fits have one level"
            )
        threads = threads_for(self.n_jobs)
        A = X = validate_data(self, X, accept_sparse="csr", ensure_min_samples=2)
        if self.affinity == "nearest_neighbors":
            k = min(check_count("n_neighbors", self.n_neighbors), X.shape[0] - 1)
            search = NearestNeighbors(n_neighbors=k, metric=self.metric, n_jobs=self.n_jobs)
            self._search, nearest = search, search.fit(X).kneighbors_graph()
            A = nearest.maximum(nearest.T)
        self.affinity_matrix_ = A
        self.result_ = cluster(
            A,
            self.n_clusters,
            self.weight_model,
            objective=self.objective,
            of_communities={name: getattr(self, name) for name in _OF_COMMUNITIES},
            init=self.init,
            rng=check_random_state(self.random_state).randint(np.iinfo(np.int32).max),
            threads=threads,
            progress=False,
        )
        chosen = self.result_.at_level(self.level)
        self.labels_, self.n_clusters_ = chosen.labels.copy(), chosen.n_blocks
        return self

    def predict(self, X: Any) -> Any:
        """Return the cluster that `place` gives each new row of X, by its nearest fitted points.

        With "precomputed", X has a column for each fitted point. The clusters do not change, and
        a fitted point that is passed again may get another label than it has in ``labels_``.
        """
        check_is_fitted(self)
        X = validate_data(self, X, accept_sparse="csr", reset=False)
        if self.affinity == "nearest_neighbors":
            if not hasattr(self, "_search"):
                raise InputError("this estimator did not keep its points; fit it again to predict")
            X = self._search.kneighbors_graph(X)
        labels = np.empty(self.result_.n_blocks, np.int64)
        labels[self.result_.labels] = self.labels_
        return labels[assign(self.affinity_matrix_, X, self.result_)]

    def __setstate__(self, state: dict[str, Any]) -> None:
        # An estimator that was pickled by an earlier release may lack some settings.
        super().__setstate__({**BlockClustering().get_params(), **state})

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.pairwise = "precomputed" in (self.affinity, self.metric)
        return tags
