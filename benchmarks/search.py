"""The studies of the default search: a sweep's cost, steadiness over seeds, and growth."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from statistics import geometric_mean, median

from sbp_gb import SplitMerge

from . import catalogue as c
from . import programs as p
from .bench import Trial
from .graphs import Planted
from .summary import ABSENT, Runs, Table, number, ratio
from .sweeps import FEW, STEPS

OBJECTIVES = ("challenge", "assortative", "nested")
SMALL = (c.EMAIL, c.GRQC, c.WIKI, c.INTERNET)
MISS = 0.003  # the share of H by which a fit may end above one that was given a good start
# For each objective, the lowest H of the baseline's fits with several seeds and with effort=5.
KNOWN_LOWEST = {
    c.EMAIL.name: (157_582, 49_049, 45_681),
    c.GRQC.name: (128_048, 76_357, 73_284),
    c.WIKI.name: (1_168_399, 409_850, 367_764),
    c.INTERNET.name: (652_041, 354_169, 317_264),
    c.SLASHDOT.name: (6_881_209, 3_571_637, 3_419_596),
    c.DBLP.name: (12_710_259, 8_277_389, 7_558_499),
    c.CNR.name: (32_609_645, 10_924_675, 7_188_873),
}

OURS = p.Program("ours")
NO_EFFORT, HIGH_EFFORT = (p.variant(f"effort={x}", method=SplitMerge(effort=x)) for x in (0, 5))
FROM_LEIDEN = p.Program("from Leiden's", "ours.from_leiden", needs="igraph", timed=False)
ONE_BLOCK = p.Program("one block", "peers.one_block", timed=False)
START = p.Program("start", "sweeps.fit", threads=1, timed=False)
SWEEPS = p.Program("sweeps", "sweeps.timed", threads=1)
BASELINE_SWEEPS = replace(SWEEPS, name=p.BASELINE.name, baseline=True)
BY_STEP = p.Program("by step", "sweeps.by_step", threads=1)

# Each family has two sizes, of which the second has ten times the edges.
FAMILIES = {
    name + ", with values" * values: [
        Planted(f"{name} {n:,}" + ", with values" * values, function, n, (("values", values),))
        for n in sizes
    ]
    for name, function, sizes in (
        ("star", "star", (20_000, 200_000)),
        ("dense matrix", "dense_matrix", (949, 3_000)),
        ("nearest neighbours", "blobs", (10_000, 100_000)),
    )
    for values in (False, True)
}


def under(objective: str, program: p.Program) -> p.Program:
    return replace(program, name=f"{program.name}, {objective}", objective=objective)


def sweep_trials() -> list[Trial]:
    """Return for each graph the fits, and then the sweeps that start from them."""
    return [
        (graph, _for_each_objective(seeds))
        for graph in (*SMALL, c.SLASHDOT)
        for seeds in ({START: 1}, {SWEEPS: 3, BASELINE_SWEEPS: 3, BY_STEP: 1})
    ]


def steadiness_trials() -> list[Trial]:
    once = {OURS: 1, p.BASELINE: 1, ONE_BLOCK: 1}
    more = once | {NO_EFFORT: 1, FROM_LEIDEN: 1}
    plan = dict.fromkeys(SMALL, more | {OURS: 5, p.BASELINE: 3, HIGH_EFFORT: 1})
    plan |= {c.SLASHDOT: more | {OURS: 3, p.BASELINE: 3}, c.DBLP: once, c.CNR: once}
    # One run of Leiden on a small graph takes milliseconds, which is too short to trust.
    return [
        (graph, _for_each_objective(seeds) | {p.LEIDEN: 3 if graph in SMALL else 1})
        for graph, seeds in plan.items()
    ]


def growth_trials() -> list[Trial]:
    return [
        (graph, {p.DEFAULT: seeds})
        for sizes in FAMILIES.values()
        for graph, seeds in zip(sizes, (3, 1), strict=True)
    ]


@dataclass(frozen=True)
class Case:
    """The runs on one graph, seen under one objective."""

    graph: str
    objective: str
    runs: Runs

    def of(self, program: p.Program) -> Runs:
        return self.runs.of(program if program in p.PEERS else under(self.objective, program))

    def over(self, program: p.Program, rival: p.Program, figure: str = "seconds") -> float | None:
        return ratio(self.of(program).median(figure), self.of(rival).median(figure))

    def lengths(self, program: p.Program) -> dict[int, float]:
        """Return each seed's H."""
        return {run["seed"]: run["H"] for run in self.of(program).records if "H" in run}

    def kept(self) -> float | None:
        """Return our mean saving on the baseline's seeds, in percent of the baseline's."""
        plain, ours, theirs = self.of(ONE_BLOCK).median("H"), *map(self.lengths, (OURS, p.BASELINE))
        if plain is None or not (seeds := ours.keys() & theirs.keys()):
            return None
        return ratio(
            *(scale * sum(plain - H[x] for x in seeds) for scale, H in ((100, ours), (1, theirs)))
        )

    @property
    def known_lowest(self) -> float | None:
        known = KNOWN_LOWEST.get(self.graph)
        return known and known[OBJECTIVES.index(self.objective)]

    @property
    def lowest(self) -> float | None:
        programs = OURS, p.BASELINE, NO_EFFORT, HIGH_EFFORT, FROM_LEIDEN
        found = [H for program in programs for H in self.lengths(program).values()]
        return min(filter(None, [*found, self.known_lowest]), default=None)

    def shortfalls(self, program: p.Program) -> dict[int, float]:
        """Return for each seed the share of the attainable saving that its fit misses."""
        plain, lowest = self.of(ONE_BLOCK).median("H"), self.lowest
        if plain is None or lowest is None or plain <= lowest:
            return {}
        return {seed: (H - lowest) / (plain - lowest) for seed, H in self.lengths(program).items()}


def sweeps(runs: Runs) -> Table:
    def milliseconds(figure: str) -> Callable[[Case], str]:
        return lambda case: number(ratio(case.of(SWEEPS).median(figure), 1e-3))

    cells = {"Blocks": lambda case: case.of(START).outcome("n_blocks")}
    cells["Full sweep, ms"] = milliseconds("seconds")
    cells[f"{FEW} nodes, ms"] = milliseconds("short_seconds")
    ratios = {
        "Full sweep / baseline's": lambda case: case.over(SWEEPS, BASELINE_SWEEPS),
        f"{FEW} nodes / baseline's": lambda x: x.over(SWEEPS, BASELINE_SWEEPS, "short_seconds"),
    }
    return _with_means(runs, START, cells, ratios)


def steps(runs: Runs) -> Table:
    table = [["Graph", "Objective", *STEPS, "Whole sweep", "Bare AΓ"]]
    for case in _cases(runs, BY_STEP):
        own = case.of(BY_STEP)
        totals = own.outcome("sweep_ns"), own.text("product_ns")
        table.append([case.graph, case.objective, *map(own.text, STEPS), *totals])
    return table


def times(runs: Runs) -> Table:
    cells = {"Our fit, s": lambda case: case.of(OURS).outcome("seconds")}
    cells["Baseline's, s"] = lambda case: case.of(p.BASELINE).outcome("seconds")
    ratios = {
        "Time / baseline's": lambda case: case.over(OURS, p.BASELINE),
        "Saving / baseline's, %": Case.kept,
        "Time / Leiden's": lambda case: case.over(OURS, p.LEIDEN),
    }
    return _with_means(runs, OURS, cells, ratios)


def shortfalls(runs: Runs) -> Table:
    table = [["Graph", "Objective", "Runs", "Lowest H", "Median", "Worst", "Baseline's median"]]
    table[0] += ["Ours on the baseline's seeds", f"Over {MISS:.1%} above a start from Leiden's"]
    for case in _cases(runs, OURS):
        ours, theirs = case.shortfalls(OURS), case.shortfalls(p.BASELINE)
        shared = [ours[seed] for seed in theirs if seed in ours]
        picks = (median, ours.values()), (max, ours.values()), (median, theirs.values())
        shares = [number(pick(x) if x else None, ".2%") for pick, x in (*picks, (median, shared))]
        helped, found = case.of(FROM_LEIDEN).median("H"), case.lengths(OURS).values()
        misses = helped and f"{sum((1 + MISS) * helped < H for H in found)} of {len(found)}"
        row = [case.graph, case.objective, case.of(OURS).count(), number(case.lowest, ",.0f")]
        table.append([*row, *shares, misses or case.of(FROM_LEIDEN).outcome("H")])
    return table


def efforts(runs: Runs) -> Table:
    """Return each effort's fit beside the default's with the same seed."""

    def saving(case: Case) -> str:
        plain, quick, usual = (case.lengths(x).get(0) for x in (ONE_BLOCK, NO_EFFORT, OURS))
        if plain is None or quick is None or usual is None:
            return case.of(NO_EFFORT).outcome("share")
        return number(ratio(plain - quick, plain - usual), ".1%")

    def above(case: Case, other: float | None) -> str:
        share = ratio(case.lengths(HIGH_EFFORT).get(0), other)
        return f"{share - 1:+.3%}" if share else case.of(HIGH_EFFORT).outcome("share")

    cells = {
        "5: H above the default's": lambda case: above(case, case.lengths(OURS).get(0)),
        "5: above the lowest known": lambda case: above(case, case.known_lowest),
        "0: share of the default's saving": saving,
    }
    ratios = {
        "0: time / default's": lambda case: case.over(NO_EFFORT, OURS),
        "0: time / Leiden's": lambda case: case.over(NO_EFFORT, p.LEIDEN),
    }
    return _with_means(runs, NO_EFFORT, cells, ratios)


def growth(runs: Runs) -> Table:
    table = [["Graphs", "Edges", "Fit, s", "More edges", "Their fit, s", "Times as long", "Blocks"]]
    for name, sizes in FAMILIES.items():
        small, large = both = [runs.on(graph.name) for graph in sizes]
        if small or large:
            cells = [text for x in both for text in (x.text("n_edges"), x.outcome("seconds"))]
            factor = number(ratio(large.median("seconds"), small.median("seconds")))
            table.append([name, *cells, factor, " and ".join(x.text("n_blocks") for x in both)])
    return table


def _for_each_objective(seeds: dict[p.Program, int]) -> dict[p.Program, int]:
    return {under(name, program): n for name in OBJECTIVES for program, n in seeds.items()}


def _cases(runs: Runs, program: p.Program, *objectives: str) -> Iterator[Case]:
    for objective in objectives or OBJECTIVES:
        for graph, on in runs.by("graph").items():
            if (case := Case(graph, objective, on)).of(program):
                yield case


def _with_means(
    runs: Runs,
    program: p.Program,
    cells: dict[str, Callable[[Case], str]],
    ratios: dict[str, Callable[[Case], float | None]],
) -> Table:
    """Return each objective's rows, and the mean of each ratio if none of its graphs lacks it."""
    table = [["Graph", "Objective", *cells, *ratios]]
    for objective in OBJECTIVES:
        found = []
        for case in _cases(runs, program, objective):
            found.append([of(case) for of in ratios.values()])
            texts = [cell(case) for cell in cells.values()]
            table.append([case.graph, objective, *texts, *map(number, found[-1])])
        if found:
            means = [geometric_mean(x) if all(x) else None for x in zip(*found, strict=True)]
            table.append(["Geometric mean", objective, *[ABSENT] * len(cells), *map(number, means)])
    return table
