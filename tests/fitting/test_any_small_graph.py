"""Whatever is asked of a small graph gives a refusal, or a Result that describes its labels."""

from functools import partial

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sbp_gb as sbp
from sbp_gb._data.result import details_of
from sbp_gb._data.settings import METHODS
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
FLAT = ["challenge", "microcanonical"]
# Each of these compiles once, and once more with values.
MODELS = [*FLAT, sbp.Assortative(), sbp.Nested()]


@st.composite
def problems(draw, objectives=FLAT):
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
        "objective": draw(st.sampled_from(objectives)),
        "n_blocks": draw(st.sampled_from([None, least, (least, most)])),
        "init": draw(st.sampled_from([None, range(N), some_labels()])),
        "fixed": draw(st.sampled_from([None, some_labels()])),
        "rng": int(rng.integers(100)),
    }


@st.composite
def modelled_problems(draw):
    """Return a problem for the default search, with any model, values, types and a hierarchy."""
    A, arguments = draw(problems(MODELS))
    rng, N = np.random.default_rng(arguments["rng"]), len(A)
    arguments["weight_model"] = draw(st.sampled_from(["counts", "counts", "normal", "lognormal"]))
    if arguments["weight_model"] == "normal":
        A = np.where(A, A - 2.5, 0)
    elif arguments["weight_model"] == "counts" and arguments["objective"] != "challenge":
        A = np.ceil(A.clip(max=4))
    types = np.zeros(N, int)
    if arguments["objective"] != sbp.Assortative() and draw(st.booleans()):
        types = arguments["types"] = rng.integers(draw(st.integers(1, 4)), size=N)
        if (fixed := arguments["fixed"]) and rng.random() < 0.9:
            arguments["fixed"] = {node: 4 * label + types[node] for node, label in fixed.items()}
    if draw(st.booleans()):
        labels = rng.integers(rng.integers(1, N + 1), size=N)
        levels = np.array([labels, labels // 2, labels // 6])[: rng.integers(1, 4)]
        arguments["init"] = tuple(4 * levels + types * (rng.random() < 0.8))
    arguments["sample"] = draw(st.sampled_from([None, None, None, 0.8]))
    arguments["time_limit"] = draw(st.sampled_from([None, None, None, 1e-9]))
    return A, arguments


def dense_length(A, result, objective, weight_model, types):
    """Return H of the result's labels and hierarchy, from the formulas alone."""
    directed, labels, counts = result.directed, result.labels, A
    name = objective if isinstance(objective, str) else f"{objective.name} {objective.degrees}"
    parents = [level.parents for level in details_of(result).upper]
    H = 0.0
    if weight_model != "counts":
        counts, ends = 1.0 * (A != 0), np.nonzero(A if directed else np.triu(A))
        x, cells = A[ends], [*zip(*(labels[end] for end in ends), strict=True)]
        if weight_model == "lognormal":
            H += (x := np.log(x)).sum()
        cells = [cell if directed else tuple(sorted(cell)) for cell in cells]
        cells = [(r, s) if r == s or "assortative" not in name else None for r, s in cells]
        H += oracle.values_cost(x, cells) if np.ptp(x) else 0
    U = counts if directed else counts + np.diag(np.diag(counts))
    np.testing.assert_allclose(result.block_matrix, oracle.block_counts(U, labels), 1e-9, 1e-9)
    return H + oracle.description_length(U, labels, directed, name, None, parents, types)


def faults(A, arguments):
    """Return a pattern for each refusal that the problem deserves."""
    N, fixed = len(A), arguments["fixed"] or {}
    are_counts = arguments.get("weight_model", "counts") == "counts"
    types = arguments.get("types", [0] * N)
    least, most = np.broadcast_to(arguments["n_blocks"] or (1, N), 2)
    groups, fixed_types = set(fixed.values()), {types[node] for node in fixed}
    needs_whole = are_counts and arguments["objective"] != "challenge"
    deserved = {
        "no edges": not A.any(),
        "fractional weights": needs_whole and (A % 1).any(),
        "divide them": are_counts and (A if arguments["directed"] else np.triu(A)).sum() > 1e13,
        "mix types": len({(label, types[node]) for node, label in fixed.items()}) > len(groups),
        "n_blocks allows at most": len(groups) + len(set(types) - fixed_types) > most,
        "n_blocks asks for at least": least > N - len(fixed) + len(groups),
    }
    return [pattern for pattern, holds in deserved.items() if holds]


def check(A, arguments, method):
    fit = partial(sbp.partition, A, method=BRIEF.get(method, method), **arguments)
    if patterns := faults(A, arguments):
        with pytest.raises(sbp.InputError, match="|".join(patterns)):
            fit()
        return
    try:
        result = fit()
    except sbp.InputError as error:
        if arguments.get("sample") and "no edges between its nodes" in str(error):
            return  # a sample of a tiny graph may miss them all
        raise
    objective, weight_model = arguments["objective"], arguments.get("weight_model", "counts")
    types = np.unique(arguments.get("types", np.zeros(len(A))), return_inverse=True)[1]
    rounding = 1e-6 + 1e-13 * np.abs(A).sum() * (weight_model == "counts")  # H is about E ln E
    for level in map(result.at_level, range(len(result.levels))):
        lengths = [
            sbp.description_length(A, level, objective=objective),
            dense_length(A, level, objective, weight_model, types),
            sum(level.terms.values()),
        ]
        assert lengths == pytest.approx([level.description_length] * 3, 1e-9, rounding)
        if "types" in arguments:
            assert (np.array(level.block_types)[level.labels] == arguments["types"]).all()
    least, most = np.broadcast_to(arguments["n_blocks"] or (1, len(A)), 2)
    assert least <= result.n_blocks <= most
    if arguments["fixed"]:
        assert sbp.evaluate(arguments["fixed"], result).rand == 1
    elif isinstance(init := arguments["init"], tuple) and (A != 0).any(0).all():
        B, start = len(set(init[0])), init if objective == sbp.Nested() else init[0]
        is_admitted = objective != sbp.Assortative() or is_assortative(A, init[0], weight_model)
        if least <= B <= most and is_admitted and len({*zip(init[0], types, strict=True)}) == B:
            model = {name: result.settings[name] for name in ("directed", "weight_model")}
            H = sbp.description_length(
                A, start, objective=objective, types=arguments.get("types"), **model
            )
            assert result.description_length <= H + 0.1  # a search rounds values, and q


def is_assortative(A, labels, weight_model):
    U = A if weight_model == "counts" else 1.0 * (A != 0)
    M = oracle.block_counts(U, np.unique(labels, return_inverse=True)[1])
    return not np.diag(A).any() and np.trace(M) > M.sum(0) @ M.sum(1) / M.sum() + 1e-9


@pytest.mark.filterwarnings("ignore::sbp_gb.InputWarning", "error::RuntimeWarning")
@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=30)
@given(problem=problems())
def test_a_fit_is_refused_or_meets_its_constraints_and_reports_its_own_length(method, problem):
    check(*problem, method)


@pytest.mark.filterwarnings("ignore::sbp_gb.InputWarning", "error::RuntimeWarning")
@settings(max_examples=60)
@given(problem=modelled_problems())
def test_so_does_a_fit_of_any_model_which_is_no_worse_than_its_start(problem):
    check(*problem, "split-merge")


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
