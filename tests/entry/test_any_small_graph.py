"""Whatever is asked of a small graph gives a refusal, or a Result that describes its labels."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sbp_gb as sbp
from sbp_gb._data.settings import METHODS, OBJECTIVES
from tests import oracle

WEIGHTS = {
    "none": lambda rng, E: np.ones(E),
    "equal": lambda rng, E: np.full(E, 10),
    "mixed": lambda rng, E: rng.integers(1, 6, E),
    "fractional": lambda rng, E: rng.random(E) + 0.01,
    "huge": lambda rng, E: 10.0 ** rng.integers(0, rng.integers(6, 15), E),
}
BRIEF = {
    "split-merge": sbp.SplitMerge(effort=0.1),
    "top-down": sbp.TopDown(max_sweeps=2),
    "bottom-up": sbp.BottomUp(max_sweeps=2),
}
# What may be refused; any other refusal is a fault.
CAUSES = "no edges", "fractional weights", "divide them", "n_blocks"


@st.composite
def problems(draw):
    """Return A, with self-loops and isolated nodes, and arguments for `partition`."""
    rng, N = np.random.default_rng(draw(st.integers(0, 2**32))), draw(st.integers(1, 40))
    E, directed = rng.integers(1, 3 * N + 1), draw(st.booleans())
    A = np.zeros((N, N))
    A[tuple(rng.integers(N, size=(2, E)))] = WEIGHTS[draw(st.sampled_from([*WEIGHTS]))](rng, E)

    def some_labels():
        nodes = rng.choice(N, rng.integers(1, N + 1), replace=False).tolist()
        return dict(zip(nodes, rng.integers(rng.integers(1, 6), size=N).tolist(), strict=False))

    least, most = sorted(rng.integers(1, N + 2, size=2).tolist())
    return A if directed else np.maximum(A, A.T), {
        "directed": directed,
        "objective": draw(st.sampled_from(OBJECTIVES)),
        "n_blocks": draw(st.sampled_from([None, least, (least, most)])),
        "init": draw(st.sampled_from([None, range(N), some_labels()])),
        "fixed": draw(st.sampled_from([None, some_labels()])),
        "rng": int(rng.integers(100)),
    }


@pytest.mark.filterwarnings("ignore::sbp_gb.InputWarning")
@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=30)
@given(problem=problems())
def test_a_fit_is_refused_or_meets_its_constraints_and_reports_its_own_length(method, problem):
    A, arguments = problem
    try:
        result = sbp.partition(A, method=BRIEF.get(method, method), **arguments)
    except sbp.InputError as error:
        refusal = str(error)
        assert any(cause in refusal for cause in CAUSES)
        return
    directed, objective = arguments["directed"], arguments["objective"]
    U = A if directed else A + np.diag(np.diag(A))
    lengths = [sbp.description_length(A, result, objective=objective)]
    if objective in ("challenge", "microcanonical"):
        lengths.append(oracle.description_length(U, result.labels, directed, objective))
    rounding = 1e-6 + 1e-13 * A.sum()  # H is a difference of terms of about E ln E
    assert lengths == pytest.approx([result.description_length] * len(lengths), 1e-9, rounding)
    np.testing.assert_allclose(
        result.block_matrix, oracle.block_counts(U, result.labels), 1e-9, 1e-9
    )
    if arguments["n_blocks"]:
        assert np.min(arguments["n_blocks"]) <= result.n_blocks <= np.max(arguments["n_blocks"])
    if arguments["fixed"]:
        assert sbp.evaluate(arguments["fixed"], result).rand == 1


@pytest.mark.parametrize(
    ("graph", "arguments"),
    [
        (nx.karate_club_graph(), {"weight": None, "n_blocks": 12}),
        (nx.karate_club_graph(), {"weight": None, "init": range(34)}),
        (10 * nx.to_numpy_array(nx.karate_club_graph(), weight=None), {"directed": False}),
        (nx.path_graph(9), {"n_blocks": 3}),
    ],
)
def test_a_product_that_holds_one_value_is_scored(graph, arguments):
    result = sbp.partition(graph, rng=0, **arguments)
    assert result.n_blocks == arguments.get("n_blocks", result.n_blocks)
    U = graph if isinstance(graph, np.ndarray) else nx.to_numpy_array(graph, weight=None)
    expected = oracle.description_length(U, result.labels, directed=False)
    assert result.description_length == pytest.approx(expected)
