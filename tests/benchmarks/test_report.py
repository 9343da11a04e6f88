"""Tables and charts, from results that the tests make up."""

import re

import pytest

from benchmarks.launch import ROOT
from benchmarks.lines import lines_of_code
from benchmarks.report import filled, printed, write_report
from benchmarks.results import SEARCH_VERSION
from benchmarks.studies import FULL
from benchmarks.tables import CHARTS, OVERVIEWS, TABLES, make_table

PAGE = "before\n<!-- benchmark:headline -->\nstale\n<!-- /benchmark -->\nafter\n"


def document(runs, **fields):
    hardware = {"processor": "abacus", "cores": 2, "memory_gb": 8, "system": "Linux"}
    facts = {"date": "2030-01-01", "commit": "abc", "threads": 2, "minutes": 1, "versions": {}}
    return {"runs": runs, "hardware": hardware, "complete": True, **facts, **fields}


def run(program, seconds=None, graph="g", **figures):
    ok = {"status": "ok", "seconds": seconds, "n_nodes": 10, "n_edges": 50, "nmi": 0.9}
    return {"graph": graph, "program": program, "seed": 0, **(ok if seconds else {}), **figures}


def rows(name, study, runs):
    heading, *body = make_table(name, {study: document(runs)})
    return [dict(zip(heading, row, strict=True)) for row in body]


def test_a_cell_has_the_median_and_range_and_a_ratio_is_of_medians():
    runs = [run("split-merge", s) for s in (9, 1, 2)] + [run("Leiden", s) for s in (6, 10)]
    ours, _ = rows("generated-runs", "generated", runs)
    assert (ours["Runs"], ours["Fit, s"], ours["Time / Leiden"]) == (
        "3",
        "2.00 (1.00–9.00)",
        "0.250",
    )


def test_runs_that_did_not_finish_are_named_and_give_no_ratio():
    runs = [run("split-merge", 2), run("split-merge", status="failed", reason="MemoryError")]
    runs += [run("Leiden", status="timed out", reason="over 60 s")]
    ours, leiden = rows("generated-runs", "generated", runs)
    assert (ours["Fit, s"], ours["Time / Leiden"]) == ("2.00; 1 failed: MemoryError", "–")
    assert (leiden["Runs"], leiden["Fit, s"]) == ("0", "timed out: over 60 s")


def test_only_a_peers_wins_are_listed_as_losses():
    runs = [run("split-merge", 4), run("PLM", 1, nmi=0.5), run("Leiden", 8, nmi=0.8)]
    runs += [run("graph-tool", 99, nmi=0.95)]
    found = [
        (row["Peer"], row["Faster"], row["Higher NMI"]) for row in rows("losses", "real", runs)
    ]
    assert found == [("PLM", "4.00 times", "–"), ("graph-tool", "–", "0.950 against 0.900")]


def test_growth_recovers_a_power_law():
    sizes = 10_000, 100_000, 1_000_000
    runs = [run("split-merge", n**1.5, f"hard {n:,}", n_edges=20 * n) for n in sizes]
    assert list(rows("growth", "scaling", runs)[0].values()) == ["Fit time", "1.50", "1.50", "31.6"]


def test_a_stream_is_compared_with_the_cold_run_of_its_last_stage():
    runs = [run("stream", 5, last_seconds=1, normalized=0.9009)]
    runs += [run("cold at each stage", 20, last_seconds=10, normalized=0.9)]
    (row,) = rows("streams", "streams", runs)
    assert (row["Over cold runs at each stage"], row["Last over cold"]) == ("0.250", "0.100")
    assert row["H above cold"] == "+0.100%"


def test_ranks_that_disagree_are_shown():
    cases = ("1 rank", 6, "a"), ("2 ranks", 4, "a"), ("3 ranks", 3, "b")
    runs = [run(name, 1, cpu_seconds=seconds, digest=digest) for name, seconds, digest in cases]
    table = rows("ranks", "ranks", runs)
    found = [(row["One process's over that"], row["Same labels"]) for row in table[1:]]
    assert found == [("1.50", "yes"), ("2.00", "no")]


def test_the_report_follows_the_results_and_keeps_the_prose(tmp_path):
    pytest.importorskip("matplotlib")
    readme = tmp_path / "README.md"
    readme.write_text(PAGE)
    for seconds, other in (1.25, 7.75), (7.75, 1.25):
        results = {
            "generated": document([run("split-merge", seconds, "hard 50,000")], complete=False)
        }
        write_report(results, tmp_path)
        text = readme.read_text("utf-8")
        assert re.fullmatch(f"before\n.*{seconds} s.*stopped before its end.*after\n", text, re.S)
        assert str(other) not in text
        assert "stale" not in text
    assert (tmp_path / "docs/charts/accuracy-time.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "page", [PAGE.replace("headline", "typo"), "<!-- benchmark:lfr -->\nprose\n" + PAGE]
)
def test_a_wrong_or_unclosed_marker_is_refused(page):
    with pytest.raises(ValueError, match="table"):
        filled(page, {})


def test_every_table_survives_a_suite_in_which_all_runs_time_out():
    def lost(study):
        late = {"status": "timed out", "reason": "over 1 s"}
        return [run(p.name, graph=graph.name, **late) for graph, seeds in study for p in seeds]

    results = {name: document(lost(study)) for name, study in FULL.items() if type(study) is list}
    assert "timed out" in printed(results)


def test_the_manual_shows_every_table_and_chart_and_every_study_has_a_table():
    pages = "".join(page.read_text("utf-8") for page in ROOT.glob("docs/benchmark*.md"))
    shown = set(
        re.findall(r"<!-- benchmark:(\S+)", pages + (ROOT / "README.md").read_text("utf-8"))
    )
    assert shown == {*OVERVIEWS, *TABLES, *CHARTS} - {"own", "baseline"}
    assert {study for studies, _ in TABLES.values() for study in studies} == {*FULL, "own"}


def test_the_headline_has_known_groups_and_h_and_names_graph_tools_version():
    def grouped(graph, scores):
        return [
            run(program, graph=graph, status="ok", ami=ami, fit_seconds=seconds)
            for program, (ami, seconds) in zip(
                ("communities", "Leiden", "Infomap"), scores, strict=False
            )
        ]

    known = grouped("wiki", [(0.8, 1), (0.5, 2), (0.1, 3)])
    known += grouped("pubmed", [(0.6, 4), (0.3, 5), (0.3, 6)])
    known += grouped("fb-reed", [(0.0, 99)])  # which the peers lack
    known += grouped("karate", [(0.9, 1), (0.5, 2), (0.1, 3)])  # which constants were chosen on
    fits = [run("nested", 2, "email-Eu-core", H=90), run("Leiden", 1, "email-Eu-core", H=99)]
    nested = document(fits, versions={"graph-tool": "9.1"})
    text = filled(PAGE, {"groups": document(known), "nested": nested})
    assert "| 5.00 s, AMI 0.70 | – | 9.00 s, AMI 0.20 | 7.00 s, AMI 0.40 |" in text
    assert "| H under our nested model | 2.00 s, H 90 | – | – | 1.00 s, H 99 |" in text
    assert "graph-tool is version 9.1." in text


@pytest.mark.parametrize("name", ["generated-runs", "sweeps"])
def test_only_the_terminal_shows_the_baseline(name):
    swept = "start, nested", "sweeps, nested", "baseline, nested"
    results = {
        "generated": document([run("split-merge", 1), run("baseline", 2)]),
        "sweeps": document([run(program, 1) for program in swept]),
    }
    text = filled(PAGE.replace("headline", name), results)
    assert "| g |" in text
    assert not re.search("baseline|Geometric", text)
    assert "baseline" in printed(results).partition(f"== {name}\n")[2].partition("==")[0]


def test_the_manual_does_not_give_the_baselines_revision():
    versions = {"baseline": "abc1234", "baseline's first fit": "abc1234", "Leiden": "1.0"}
    text = filled(PAGE.replace("headline", "versions"), {"real": document([], versions=versions)})
    assert "| Leiden | 1.0 |" in text
    assert "abc1234" not in text


def test_a_table_names_its_machine_once_and_says_if_runs_are_missing():
    page = PAGE.replace("headline", "generated")
    assert "\nNot measured.\n" in filled(page, {})
    runs = [run("split-merge", 1)]
    text = filled(page, {"generated": document(runs), "million": document(runs, commit="def")})
    assert "<sub>Measured on abacus, 2 cores. Some runs have not been made.</sub>" in text


def test_a_table_says_which_of_our_runs_an_earlier_search_made():
    page, ours = PAGE.replace("headline", "generated"), [run("split-merge", 1, "large")]
    current = {"generated": document(ours, search_version=SEARCH_VERSION)}
    assert "earlier" not in filled(page, current | {"slow-million": document([run("Leiden", 9)])})
    assert "These figures were measured with an earl" in filled(page, {"million": document(ours)})
    older = document(ours, search_version=SEARCH_VERSION - 1)
    assert "Some of these figures (on large) were" in filled(page, current | {"million": older})


def test_a_slow_peers_runs_join_the_table_of_the_study_that_left_them_out():
    theirs = [run("graph-tool, nested", 8, H=H) for H in (90, 100, 120)]
    results = {"nested": document([run("nested", 2, H=99)]), "slow-nested": document(theirs)}
    assert make_table("nested", results)[1][2:5] == ["0.250", "-1.000%", "+10.000%"]


def test_a_fit_that_did_not_finish_counts_as_a_miss():
    runs = [run("challenge", 1, "cycle, a", above_truth=gap) for gap in (-0.01, 0.002, 0.02)]
    runs += [run("challenge", graph="cycle, b", status="timed out", reason="over 1 s")]
    total = list(rows("shapes", "shapes", runs)[-1].values())
    assert total == ["all", "challenge", "4", "1 (25.0%)", "1", "+2.000%"]
    assert len(rows("misses", "shapes", runs)) == 3


def test_the_projection_follows_amdahls_law_and_adds_the_network():
    traffic = {"collectives": 5000, "moved_bytes": 11e9}  # 0.12 s and 0.88 s
    runs = [run("1 rank", 1, path_seconds=66), run("16 ranks", 1, path_seconds=6, **traffic)]
    (row,) = rows("projection", "ranks", runs)
    assert [*row.values()][1:] == ["66.0", "2.00", "4.00", "1.00", "16.5"]


def test_a_ranks_memory_is_split_into_its_three_parts():
    def peak(N, ranks):
        figures = {"n_nodes": N, "n_edges": 24 * N, "peak_mb": 200 + N * (90 + 720 / ranks) / 1e6}
        return run(f"{ranks} ranks", 1, str(N), idle_mb=190, **figures)

    runs = [peak(N, ranks) for N in (50_000, 1_000_000) for ranks in (4, 16)]
    found = [row["Amount"] for row in rows("rank-memory", "ranks", runs)]
    assert found == ["200 MB", "90 bytes", "30 bytes"]


def test_lines_of_code_omit_blanks_comments_and_docstrings():
    source = '"""Two\nlines."""\n\n# why\ndef f():\n    """One."""\n    return (1,  # a\n 2)\n'
    assert lines_of_code(source) == 3
