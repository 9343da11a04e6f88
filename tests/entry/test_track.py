from datetime import UTC, date, datetime, timedelta, timezone

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sbp_gb as sbp
from sbp_gb._data.ids import object_array
from sbp_gb._entry.stream.times import as_span, slices_of

pytestmark = pytest.mark.filterwarnings("error::sbp_gb.InputWarning")
ROWS = [("c", "d", 7300), ("a", "b", 3700), ("b", "c", 3600), ("a", "b", 18_000), ("d", "a", 7200)]
FRAME = pd.DataFrame(ROWS, columns=["source", "target", "time"])
EAST = timezone(timedelta(hours=2))


def seen(stream):
    nodes = stream.table().to_pandas().groupby("stage").node.agg(lambda x: "".join(sorted(x)))
    return [(stage.start, nodes[k]) for k, stage in enumerate(stream.stages)]


def written(path, form, header=""):
    path.write_text(header + "".join(form.format(*row) + "\n" for row in ROWS))
    return path


FORMS = {
    "pandas": lambda _: (FRAME, {}),
    "unnamed": lambda _: (
        pd.DataFrame(ROWS).iloc[:, [2, 0, 1]].set_axis(range(3), axis=1),
        {"time": 0},
    ),
    "named": lambda _: (
        FRAME.set_axis([*"xyz"], axis=1),
        {"time": "z", "source": 0, "target": "y"},
    ),
    "polars": lambda _: (pytest.importorskip("polars").DataFrame(FRAME.to_dict("list")), {}),
    "arrow": lambda _: (pytest.importorskip("pyarrow").table(FRAME.to_dict("list")), {}),
    "csv": lambda path: (written(path, "{2},{0},{1}", "Time,from,to\n"), {}),
    "bare": lambda path: (written(path, "{0} {1} {2}"), {"time": 2}),
    "konect": lambda path: (written(path, "{0} {1} 1 {2}", "% sym\n"), {"time": 3}),
    "commented": lambda path: (written(path, "{0} {1} {2}", "# source target time\n"), {}),
    "parquet": lambda path: (FRAME.to_parquet(path) or path, {}),
}


@pytest.mark.parametrize("form", FORMS)
def test_any_table_is_cut_by_its_times_whatever_the_order_and_the_gaps(form, tmp_path):
    table, options = FORMS[form](tmp_path / "edges")
    stream = sbp.track(table, every="1h", directed=False, rng=0, **options)
    assert seen(stream) == [(3600, "abc"), (7200, "acd"), (18_000, "ab")]
    assert stream.graph.total_weight == 1


def test_a_first_column_of_times_is_no_source(tmp_path):
    with pytest.warns(sbp.InputWarning, match="columns 1 and 2 were taken"):
        stream = sbp.track(written(tmp_path / "tij", "{2}\t{0}\t{1}"), time=0, directed=False)
    assert seen(stream)[0] == (3600, "abc")


@pytest.mark.parametrize(("window", "weight"), [(3, 1), (4, 3), (None, 5)])
def test_a_window_moves_over_the_gaps(window, weight):
    assert sbp.track(FRAME, window=window, directed=False).graph.total_weight == weight


def test_rows_that_are_no_edges_keep_the_others_times():
    frame = FRAME.assign(weight=[0, 2, 1, 1, 0], target=[*"dbbba"])
    stream = sbp.track(frame, window=None, directed=False, self_loops=False)
    assert (seen(stream), stream.graph.total_weight) == ([(3600, "ab"), (18_000, "ab")], 3)


def test_a_slice_that_is_symmetric_by_chance_counts_all_its_rows():
    frame = pd.DataFrame([(1, 2, 0), (2, 1, 0), (2, 3, 9)], columns=FRAME.columns)
    assert sbp.track(frame, every=1, window=None, directed=False).graph.total_weight == 3


@pytest.mark.parametrize(
    ("times", "every", "starts"),
    [
        ([0.3, 0.29, -0.05], 0.1, [0.3, 0.2, -0.1]),
        (["1994", "2001"], "5", [1990, 2000]),
        ([2**60 + 1, 2**60], 1, [2**60 + 1, 2**60]),
        ([date(2024, 3, 1), "2024-03-09"], "1w", [datetime(2024, 3, 1), datetime(2024, 3, 8)]),
        (["2024-02-29", "2025-04-01"], "3mo", [datetime(2024, 1, 1), datetime(2025, 4, 1)]),
        (
            ["2024/05/13", "02.06.2024 10:00", "2024-07"],
            "mo",
            [datetime(2024, k, 1) for k in (5, 6, 7)],
        ),
        (["2024-05-13 10:05 UTC"], "h", [datetime(2024, 5, 13, 10, tzinfo=UTC)]),
        (["1969-12-31 23:59:59"], 900, [datetime(1969, 12, 31, 23, 45)]),
        (
            ["2024-03-01T00:30+02:00", datetime(2024, 3, 1, 22, tzinfo=UTC)],
            timedelta(days=1),
            [datetime(2024, 3, 1, tzinfo=EAST), datetime(2024, 3, 2, tzinfo=EAST)],
        ),
        (np.array(["2024-06-07T08"], "M8[ns]"), np.timedelta64(1, "Y"), [datetime(2024, 1, 1)]),
        (np.array([90], "m8[m]"), np.timedelta64(1, "h"), [3600]),
        ([pd.Timestamp("2024-03-01 10:20")], pd.Timedelta("1h"), [datetime(2024, 3, 1, 10)]),
    ],
)
def test_a_slice_starts_at_a_round_time(times, every, starts):
    cells = times if isinstance(times, np.ndarray) else object_array(times)
    numbers, start_of = slices_of(cells, as_span(every))
    assert [start_of(k) for k in numbers.tolist()] == starts


@given(
    st.lists(st.datetimes(datetime(1900, 1, 1), datetime(2200, 1, 1)), min_size=1),
    st.integers(1, 10**7),
)
def test_each_time_lies_in_its_slice(times, seconds):
    numbers, start_of = slices_of(object_array([x.isoformat() for x in times]), as_span(seconds))
    assert all(start_of(k) <= x < start_of(k + 1) for k, x in zip(numbers, times, strict=True))


@pytest.mark.parametrize(
    ("table", "options", "cause"),
    [
        (FRAME, {"time": "when"}, "no column 'when'; it has 'source', 'target', 'time'"),
        (FRAME, {"weight": "time"}, "named twice"),
        (FRAME, {"every": "1mo"}, "need a column of dates"),
        *(
            (FRAME, {"every": x}, "must be a positive")
            for x in ("5m", "", 0, np.nan, None, "1.5mo")
        ),
        (FRAME.assign(time=[1, 2, None, 4, 5]), {}, "time of edge 3, 'nan', is neither"),
        (FRAME.assign(time=["2024-01-01", pd.NaT, *"345"]), {}, "time of edge 2"),
        (FRAME.assign(time="03/04/2024"), {}, "such as 2024-03-31"),
        (FRAME.assign(time=["2024-01-01", *"2345"]), {}, "edge 2, '2', is not a date without"),
        (FRAME[:0], {}, "no edges"),
        (nx.path_graph(3), {}, "need a table"),
    ],
)
def test_bad_input_is_refused_with_its_cause(table, options, cause):
    with pytest.raises(sbp.InputError, match=cause):
        sbp.track(table, **options)


def test_a_span_that_does_not_suit_the_times_gets_a_warning():
    with pytest.warns(sbp.InputWarning, match="all the edges in one slice"):
        sbp.track(FRAME, every="1d", directed=False)
    many = pd.DataFrame({"source": 1, "target": 2, "time": np.arange(1001) * 10**7})
    with pytest.raises(sbp.InputWarning, match="1,001 slices of 1,001 edges"):
        sbp.track(many)
