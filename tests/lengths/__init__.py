"""Description lengths in nats, computed outside the package and checked with graph-tool.

graph-tool has no counterpart of ``adds_if_assortative``, nor of a directed assortative H.

``edges`` has a row for each edge, so a repeated row is a parallel edge. Values, layers and the
labels of ends follow those rows. ``levels`` has each node's block at each level, from the finest
up. A case without ``edges`` is of a public graph, which the repository does not ship.
"""

import json
from pathlib import Path

OF_MODELS, OF_LAYERS = (
    json.loads(Path(__file__).with_name(f"{name}.json").read_text())
    for name in ("models", "layers")
)
