"""Node features in any form that ``features=`` takes. docs/features.md has the rules."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from decimal import Decimal
from numbers import Real
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np
from graphblas import Matrix, io
from numpy.typing import NDArray
from scipy import sparse

from .._data.attributes import attribute_array, attributes_at, names_apart
from .._data.features import Feature
from .._data.graph import Graph
from .._data.ids import id_array, id_list, object_array, positions_of
from .._runtime.errors import InputError
from .._runtime.keys import Keys
from .formats.node_table import note_absent, read_node_table
from .objects.any_object import as_table, is_instance
from .partitions.labelling import Labelling
from .rules.columns import listed
from .rules.request import Request
from .rules.text import is_number

BINS = 4
MOST_CATEGORIES = 20  # whole numbers with more values than this are measurements
MOST_CELLS = 1 << 27  # of a sparse matrix that must be made dense
MOST_COUNTS = 1e11  # in one bag, whose sums must stay exact
_STRAY = 0.1  # up to this share of a column's values, text among numbers may be a slip
_TIMES = date, timedelta, np.datetime64, np.timedelta64
_FORMS = "the name of a node attribute, a list of names, a table of nodes, or a matrix"

Named = Iterator[tuple[str, Feature]]


def as_features(features: Any, graph: Graph) -> dict[str, Feature]:
    """Return {name: feature}, with a row for each of the graph's nodes. None gives none.

    Of features that differ only in the names of their kinds, the first is kept.
    """
    if features is None:
        return {}
    given = features.items() if isinstance(features, Mapping) else [(None, features)]
    scalars = [key for key, x in given if np.isscalar(x) and x not in graph.attributes]
    if len(scalars) > 2 and {*id_list(graph.nodes)}.issuperset(scalars):
        raise InputError('features maps nodes to values; name it, as {"name": {node: value}}')
    request, distinct = Request(), dict[bytes, tuple[str, Feature]]()
    x = 1.0 + Keys(0).integers(np.arange(graph.n_nodes), 2**30)
    for key, value in given:
        for name, feature in _read(value, None if key is None else str(key), graph, request):
            distinct.setdefault(np.sort(feature.counts.T @ x).tobytes(), (name, feature))
    for name, feature in distinct.values():
        _note_stray_text(name, feature, request)
    request.warn()
    names = names_apart(name for name, _ in distinct.values())
    return {name: feature for name, (_, feature) in zip(names, distinct.values(), strict=True)}


def features_setting(features: Any, graph: Graph) -> dict[str, Any]:
    """Return what a result's settings hold of the features: their names, if all are attributes."""
    values = features.values() if isinstance(features, Mapping) else [features]
    names = [x for value in values for x in (value if isinstance(value, list | tuple) else [value])]
    if not names or not all(isinstance(name, str) and name in graph.attributes for name in names):
        return {}
    if isinstance(features, Mapping):
        return {"features": {str(key): value for key, value in features.items()}}
    return {"features": features if isinstance(features, str) else tuple(features)}


def _read(given: Any, name: str | None, graph: Graph, request: Request) -> Named:
    def within(column: str) -> str:
        return column if name is None else f"{name}[{column}]"

    own, N = name or "features", graph.n_nodes
    if isinstance(given, Feature):
        yield own, given
    elif isinstance(given, str) and given in graph.attributes:
        yield from _of_column(name or given, graph.attributes[given])
    elif isinstance(given, str | os.PathLike) and not os.path.isfile(given):
        have = f"it has {listed([*graph.attributes])}" if graph.attributes else "it has none"
        raise InputError(
            f"features: {os.fspath(given)!r} is neither a file nor an attribute of the graph's "
            f"nodes; {have}. In read_graph, nodes= adds attributes from a table"
        )
    elif isinstance(given, str | os.PathLike) and str(given).lower().endswith((".npy", ".npz")):
        yield from _read(_loaded(given), name or Path(given).stem, graph, request)
    elif (table := as_table(given)) or isinstance(given, str | os.PathLike):
        what, ids, columns = read_node_table(given, graph.nodes, request, "features")
        if not columns:
            raise InputError(f"{what} has only ids; add a column for each feature")
        headings = zip(table.headings, table.numeric, strict=True) if table else ()
        coded = {str(heading) for heading, is_numeric in headings if not is_numeric}
        for column, values in _matched(what, ids, columns, graph, request).items():
            yield from _of_column(within(column), values, column in coded)
    elif isinstance(given, Mapping) or is_instance(given, "pandas", "Series"):
        own = name or str(getattr(given, "name", None) or own)
        values = attribute_array(value for _, value in given.items())
        matched = _matched(own, id_array([*given.keys()]), {own: values}, graph, request)
        yield from _of_column(own, matched[own], str(getattr(given, "dtype", "")) == "category")
    elif _lists_names(given, graph):
        for item in given:
            yield from _read(item, name and within(item), graph, request)
    else:
        X = _as_array(given, own)
        if X.shape[0] != N:
            hint = "; transpose it" if X.shape[-1] == N else ", in the order of graph.nodes"
            raise InputError(
                f"{own} has {X.shape[0]:,} rows for {N:,} nodes. It needs a row for each "
                f"node{hint}. To leave nodes out, give a table with ids, and for several features, "
                "a mapping {name: feature}"
            )
        is_coded = str(getattr(given, "dtype", "")) == "category"
        yield from _of_column(own, X, is_coded) if X.ndim == 1 else _of_matrix(own, X)


def _lists_names(given: Any, graph: Graph) -> bool:
    """Tell a list of names from a list with some text for each node."""
    if not isinstance(given, list | tuple) or not all(isinstance(x, str) for x in given):
        return False
    return len(given) != graph.n_nodes or all(x in graph.attributes for x in given)


def _loaded(path: Any) -> Any:
    try:
        return sparse.load_npz(path) if str(path).lower().endswith("z") else np.load(path)
    except (ValueError, EOFError, KeyError, BadZipFile) as error:
        raise InputError(
            f"{path} holds no matrix of features; write it with numpy.save or scipy.sparse.save_npz"
        ) from error


def _as_array(given: Any, name: str) -> Any:
    if isinstance(given, Matrix):
        return io.to_scipy_sparse(given)
    if sparse.issparse(given):
        return given if given.ndim == 2 else given.toarray()
    if isinstance(given, list | tuple | range):
        return attribute_array(x.tolist() if isinstance(x, np.ndarray) else x for x in given)
    if (X := np.asarray(given)).ndim not in (1, 2):
        found = f"an array of shape {X.shape}" if X.ndim else type(given).__name__
        raise InputError(f"{name} must be {_FORMS}, not {found}")
    return attribute_array(id_list(X)) if X.ndim == 1 and X.dtype.kind in "OMm" else X


def _matched(
    name: str, ids: NDArray[Any], columns: Mapping[str, Any], graph: Graph, request: Request
) -> dict[str, NDArray[Any]]:
    """Return the columns in the order of the graph's nodes. Rows of other ids are left out."""
    if len({*id_list(ids)}) < len(ids):
        raise InputError(f"{name} lists a node twice; give each node one row")
    rows = positions_of(graph.nodes, ids, by_spelling=True)
    if rows.max() < 0:
        raise InputError(
            f"{name} has ids such as {id_list(ids[:1])}, and the graph has ids such as "
            f"{id_list(graph.nodes[:1])}. Use the same ids, or an array in the order of graph.nodes"
        )
    note_absent(name, graph.nodes[rows < 0], request)
    return attributes_at(columns, rows)


def _of_column(name: str, values: NDArray[Any], is_coded: bool = False) -> Named:
    """``is_coded`` says that whole numbers are categories, however many there are."""
    kinds, codes = Labelling(None, values).encoded(name)
    if kinds and all(isinstance(kind, tuple | frozenset) for kind in kinds):
        yield from _of_lists(name, values)
        return
    if len(kinds) > MOST_CATEGORIES and all(isinstance(kind, _TIMES) for kind in kinds):
        yield name, _binned(np.where(codes < 0, np.nan, codes))  # the codes are in order
        return
    if all(isinstance(kind, Real | Decimal) for kind in kinds):
        _check_finite(name, numbers := np.array([*kinds, np.nan], float))
        if (numbers[:-1] % 1).any() or (len(kinds) > MOST_CATEGORIES and not is_coded):
            yield name, _binned(numbers[codes])._replace(dense=numbers[codes, None])
            return
    yield name, _of_codes(codes, kinds)


def _of_lists(name: str, lists: NDArray[Any]) -> Named:
    """Lists of numbers of one length are the rows of a matrix, and any others are bags of tags."""
    lengths = np.array([len(items or ()) for items in lists])
    items = attribute_array(item for items in lists for item in items or ())
    are_rows = not any(isinstance(x, frozenset) for x in lists) and len({*lengths} - {0}) == 1
    if are_rows and items.dtype.kind in "bif":
        X = np.full((len(lists), lengths.max()), np.nan)
        X[lengths > 0] = items.reshape(-1, X.shape[1])
        yield from _of_matrix(name, X)
    else:
        kinds, codes = Labelling(None, items).encoded(name)
        rows = np.arange(len(lists)).repeat(lengths)[codes >= 0]
        entries = np.ones(len(rows)), (rows, codes[codes >= 0])
        yield name, _feature(sparse.csr_array(entries, (len(lists), len(kinds))), kinds, True)


def _of_matrix(name: str, X: Any) -> Named:
    if not X.shape[1]:
        raise InputError(f"{name} is a matrix without columns; give it some, or leave it out")
    if X.dtype.kind not in "biuf":
        raise InputError(
            f"{name} is a matrix of {X.dtype}, and needs real numbers. Convert it with "
            "astype(float), or give columns of text as a table"
        )
    if is_sparse := sparse.issparse(X):
        X = sparse.csr_array(X, dtype=float, copy=True)
        X.sum_duplicates()
    _check_finite(name, entries := X.data if is_sparse else X)
    n_cells = X.shape[0] * X.shape[1]
    n_known = n_cells - np.count_nonzero(np.isnan(entries))
    if not (entries < 0).any() and 2 * np.count_nonzero(entries > 0) < n_known:
        Y = (
            X
            if is_sparse
            else sparse.csr_array(X.astype(np.result_type(X, np.float32), copy=False), dtype=float)
        )
        Y.data[np.isnan(Y.data)] = 0
        Y.data = np.sign(Y.data) if (Y.data % 1).any() else Y.data
        if (total := Y.sum()) > MOST_COUNTS:
            raise InputError(
                f"{name} is read as counts, and they add up to {total:.3g}, which is too many. "
                "To count each entry once, pass the matrix > 0"
            )
        yield name, _feature(Y, range(Y.shape[1]), True)
        return
    if is_sparse and n_cells > max(MOST_CELLS, 2 * X.nnz):
        raise InputError(
            f"{name} has negative entries, so it is no bag of counts, and it is too large to cut "
            "each column into bins. Pass abs() of it, or a few of its principal components"
        )
    dense = X.toarray() if is_sparse else np.asarray(X, float)
    for k, column in enumerate(dense.T):
        yield f"{name}[{k}]", _binned(column)._replace(group=name, dense=dense)


def _note_stray_text(name: str, feature: Feature, request: Request) -> None:
    texts = [kind for kind in feature.kinds if isinstance(kind, str) and not is_number(kind)]
    if not feature.is_bag and 0 < len(texts) <= _STRAY * len(feature.kinds):
        request.note(
            f"{name} is mostly numbers, but has text such as {texts[0]!r:.60}, so each value was "
            "read as a category. If they are measurements, correct or blank those cells"
        )


def _check_finite(name: str, values: NDArray[Any]) -> None:
    if n := np.count_nonzero(np.isinf(values)):
        raise InputError(f"{name} has infinite values ({n:,}); put NaN in their place, as missing")


def _binned(x: NDArray[Any]) -> Feature:
    """Values that tie go to the bin of their middle rank."""
    ordered = np.sort(x[~np.isnan(x)])
    twice_rank = np.searchsorted(ordered, x, "left") + np.searchsorted(ordered, x, "right")
    bins = BINS * twice_rank // max(2 * len(ordered), 1)
    return _of_codes(np.where(np.isnan(x), -1, bins), range(BINS))


def _of_codes(codes: NDArray[Any], kinds: Any) -> Feature:
    rows = np.flatnonzero(codes >= 0)
    entries = np.ones(len(rows)), (rows, codes[rows])
    return _feature(sparse.csr_array(entries, (len(codes), len(kinds))), kinds)


def _feature(Y: sparse.csr_array, kinds: Any, is_bag: bool = False) -> Feature:
    Y.eliminate_zeros()
    occurs = np.bincount(Y.indices, minlength=Y.shape[1]) > 0
    columns = (occurs.cumsum() - 1)[Y.indices]
    counts = sparse.csr_array((Y.data, columns, Y.indptr), (Y.shape[0], int(occurs.sum())))
    return Feature(counts, tuple(object_array(kinds)[occurs]), is_bag)
