"""Groups that may overlap, with each node's share in each."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._runtime.errors import require
from .._runtime.pickles import portable
from .ids import id_list


@portable
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Memberships:
    """What `memberships` returns. Its docstring describes the attributes."""

    nodes: NDArray[Any]
    shares: sparse.csr_array
    result_blocks: NDArray[np.int64]
    description_length: float
    hard_description_length: float

    @property
    def shared(self) -> NDArray[np.bool_]:
        """Whether each node is in more than one block."""
        return np.diff(self.shares.indptr) > 1

    def communities(self) -> list[set[Any]]:
        """Return the nodes of each block, as sets that may overlap."""
        by_block = self.shares.tocsc()
        members = np.split(by_block.indices, by_block.indptr[1:-1])
        return [set(id_list(self.nodes[rows])) for rows in members]

    def to_pandas(self) -> Any:
        """Return a table of ``node``, ``block`` and ``share``, with a row for each membership."""
        pandas, cells = require("pandas", "pandas", "to_pandas"), self.shares.tocoo()
        blocks = cells.col.astype(np.int64)
        return pandas.DataFrame(
            {"node": self.nodes[cells.row], "block": blocks, "share": cells.data}
        )

    def __repr__(self) -> str:
        return f"<Memberships: {summary_of(self)}>"


def summary_of(found: Memberships) -> str:
    N, B = found.shares.shape
    H, hard = found.description_length, found.hard_description_length
    verdict = f"{H:,.1f} nats, as for the hard partition"
    if abs(H - hard) >= 0.05:
        shorter = "the hard partition is" if hard < H else "these groups are"
        verdict = f"{H:,.1f} nats against {hard:,.1f}, so {shorter} the shorter description"
    blocks = f"{B:,} block{'s' * (B != 1)}"
    return f"{blocks}, {found.shared.sum():,} of {N:,} nodes shared; {verdict}"
