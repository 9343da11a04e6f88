"""What is known of the nodes besides their edges, as counts of kinds."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from numpy.typing import NDArray
from scipy import sparse


class Feature(NamedTuple):
    """One category for each node, or a bag of counts. A missing value is an empty row."""

    counts: sparse.csr_array  # N x X whole numbers in FP64, with only the kinds that occur
    kinds: tuple[Any, ...]  # each column's category, its bin from 0, or its place in the matrix
    is_bag: bool = False
    group: str | None = None  # the name of the matrix that these bins are one column of
    dense: NDArray[Any] | None = None  # that matrix, or else this column as N x 1; NaN if missing

    def of_rows(self, rows: NDArray[Any]) -> Feature:
        """Return the feature with its nodes in another order, or with some of them."""
        if len(rows) == self.counts.shape[0] and (rows[1:] > rows[:-1]).all():
            return self
        dense = None if self.dense is None else self.dense[rows]
        return self._replace(counts=self.counts[rows], dense=dense)


Features = Mapping[str, Feature]
