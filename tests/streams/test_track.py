from collections import Counter
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, timezone

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sbp_gb as sbp
from sbp_gb._data.ids import object_array
from sbp_gb._streams.times import as_span, slices_of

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
        (np.array([2**63 - 1, 2**64 - 1], np.uint64), 10, [2**63 - 8, 2**64 - 6]),
        ([str(2**64 + 1), str(2**64)], 1, [2**64 + 1, 2**64]),
        (np.array([-100, 127], np.int8), 1000, [-1000, 0]),
        ([20240131, 20240201235959], "1d", [datetime(2024, 1, 31), datetime(2024, 2, 1)]),
        ([20240131, 20240132], "1s", [20240131, 20240132]),
        (["2024-01-31", "2024-02-01"], "MS", [datetime(2024, 1, 1), datetime(2024, 2, 1)]),
        ([0.0015], "ms", [0.001]),
        (
            [pd.Period("2024Q2"), pd.Period("1500")],
            "QS",
            [datetime(2024, 4, 1), datetime(1500, 1, 1)],
        ),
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
    numbers, start_of = slices_of(cells, as_span(every), [].append)
    assert [start_of(k) for k in numbers.tolist()] == starts


@given(
    st.lists(st.datetimes(datetime(1900, 1, 1), datetime(2200, 1, 1)), min_size=1),
    st.integers(1, 10**7),
)
def test_each_time_lies_in_its_slice(times, seconds):
    numbers, start_of = slices_of(
        object_array([x.isoformat() for x in times]), as_span(seconds), pytest.fail
    )
    assert all(start_of(k) <= x < start_of(k + 1) for k, x in zip(numbers, times, strict=True))


def timed(times):
    return pd.DataFrame({"source": "a", "target": "b", "time": times})


def as_text(frame):
    return frame.assign(time=frame.time.astype(str))


def as_arrow(frame):
    return pytest.importorskip("pyarrow").Table.from_pandas(frame)


def as_polars(frame):
    return pytest.importorskip("polars").from_arrow(as_arrow(frame))


@pytest.mark.parametrize("form", [pd.DataFrame, as_text, as_arrow, as_polars])
@pytest.mark.parametrize(
    ("first", "every"), [("2024-01-01", "MS"), ("2024-03-29", "1D"), ("2024-10-27", "1h")]
)
def test_slices_follow_summer_time(form, first, every):
    times = pd.date_range(first, periods=6, freq=every, tz="Europe/Berlin")
    stream = sbp.track(form(timed(times)), every=every, directed=True)
    assert [stage.start.isoformat() for stage in stream.stages] == [x.isoformat() for x in times]


@given(
    st.lists(st.integers(0, 400 * 96), min_size=1),
    st.sampled_from(["Europe/Berlin", "America/New_York", "Australia/Lord_Howe"]),
    st.sampled_from(["MS", "1D", "1h", "7h"]),
)
def test_slices_in_a_time_zone_are_those_of_pandas(quarters, zone, every):
    times = pd.to_datetime(1.7e9 + 900 * np.array(quarters), unit="s", utc=True).tz_convert(zone)
    numbers, start_of = slices_of(times.to_numpy(), as_span(every), pytest.fail)
    counts = pd.Series(1, times).resample(every).sum()
    found = Counter(start_of(k).isoformat() for k in numbers.tolist())
    assert found == {start.isoformat(): n for start, n in counts[counts > 0].items()}


@pytest.mark.parametrize(("first", "every"), [("2024-02-01", "MS"), ("2024-10-27", "1h")])
def test_a_stream_goes_on_across_a_change_of_summer_time(first, every):
    times = pd.date_range(first, periods=6, freq=every, tz="Europe/Berlin")
    origin = datetime.fromisoformat(times[1].isoformat())
    numbers, start_of = slices_of(times[2:].to_numpy(), as_span(every), pytest.fail, origin)
    assert numbers.tolist() == [1, 2, 3, 4]
    assert [start_of(k).isoformat() for k in range(1, 5)] == [x.isoformat() for x in times[2:]]


def test_periods_are_dates_in_a_parquet_file_too(tmp_path):
    frame = timed(pd.period_range("2024-01", periods=2, freq="M"))
    frame.to_parquet(path := tmp_path / "edges.parquet")
    for table in frame, as_arrow(frame), path:
        stream = sbp.track(table, every="1mo", directed=True)
        assert [stage.start for stage in stream.stages] == [datetime(2024, k, 1) for k in (1, 2)]


@pytest.mark.parametrize("form", [pd.DataFrame, as_arrow, as_polars])
def test_a_date_beyond_the_calendar_is_refused(form):
    with pytest.raises(sbp.InputError, match="correct it or remove the row"):
        sbp.track(form(timed(np.array([0, 2**60], "M8[ms]"))))


def test_days_in_distant_zones_are_counted_on_one_clock():
    times = ["2024-03-01T01:00+09:00", "2024-03-01T20:00-05:00"]
    with pytest.warns(sbp.InputWarning, match=r"counted in UTC\+09:00"):
        stream = sbp.track(timed(times), every="1d", directed=True)
    assert [stage.start.day for stage in stream.stages] == [1, 2]


@pytest.mark.parametrize(("unit", "power"), [("milli", 3), ("micro", 6), ("nano", 9)])
def test_the_unit_of_an_epoch_is_told_by_its_size(unit, power):
    day = 86_400 * 10**power
    frame = timed((19_800 + np.arange(5)) * day)
    with pytest.warns(sbp.InputWarning, match=f"taken as {unit}seconds"):
        stream = sbp.track(frame, every="1d", window=3, directed=True)
    assert (stream.graph.total_weight, [x.start for x in stream.stages]) == (3, [*frame.time])
    assert sbp.track(frame, every=day, window=3, directed=True).stages == stream.stages
    with pytest.warns(sbp.InputWarning, match="pass every='3600s'"):
        sbp.track(frame, directed=True)


ODD_TIMES = st.one_of(
    st.integers(-(2**70), 2**70),
    st.floats(),
    st.decimals(),
    st.datetimes(timezones=st.none() | st.timezones()),
    st.timedeltas(),
    st.sampled_from([None, pd.NA, pd.NaT, [1], b"1", 1j, np.timedelta64(1, "M"), "9999-12-31"]),
    st.builds(np.datetime64, st.integers(-(2**62), 2**62), st.sampled_from(["D", "s", "ns"])),
)


@settings(max_examples=300)
@given(
    st.lists(ODD_TIMES, min_size=1, max_size=2),
    ODD_TIMES | st.sampled_from(["1d", "1h", "1e30y", "1e300s", "1e-300s", 10**400]),
)
def test_odd_times_are_cut_in_order_or_refused(times, every):
    with suppress(sbp.InputError):
        numbers, start_of = slices_of(object_array(times), as_span(every), [].append)
        starts = [*map(start_of, sorted(numbers.tolist()))]
        assert starts == sorted(starts)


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
        (pd.DataFrame(1 - np.eye(3), [*"abc"], [*"abc"]).assign(time=1), {}, "a row for each"),
        (timed([[1], [2]]), {}, "time of edge 1"),
        (timed([0, 1e200]), {}, "cannot be cut into slices of 3600"),
        (FRAME.reindex([0, 9, 1]), {}, "row 1 .* drop the row"),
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
