import warnings

import pytest

from sbp_gb import InputWarning


@pytest.fixture(autouse=True)
def _unexpected_warnings_fail():
    with warnings.catch_warnings():
        warnings.simplefilter("error", InputWarning)
        yield


@pytest.fixture(scope="session")
def saved(tmp_path_factory):
    """Write text or bytes to a file, and return its path."""
    folder = tmp_path_factory.mktemp("saved")

    def save(content, name="graph"):
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return folder / name

    return save


@pytest.fixture(scope="session")
def arcs():
    """Return a graph's adjacency matrix as {(source id, target id): weight}."""

    def entries(graph):
        ids = graph.nodes.tolist()
        return {(ids[r], ids[c]): w for r, c, w in zip(*graph.adjacency.to_coo(), strict=True)}

    return entries
