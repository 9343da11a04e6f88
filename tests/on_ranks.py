"""What test_ranks.py runs under mpiexec: `python on_ranks.py TASK FOLDER`. Prints one JSON line."""

import json
import signal
import socket
import sys
import time
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np
from scipy import sparse

import sbp_gb as sbp
from sbp_gb._algebra.arrays import cells_of, from_cells
from sbp_gb._algebra.flows import over_ranks
from sbp_gb._runtime import ranks, transport


def summary(result):
    lengths = [phase.description_length for phase in result.history]
    levels = [labels.tolist() for labels in result.levels]
    return {"labels": levels, "H": lengths, "remarks": list(result.remarks)}


def searches(folder, comm, threads=1):
    hard, weighted = folder / "hard.tsv", nx.les_miserables_graph()
    quick, brief = sbp.SplitMerge(effort=0.3), {"max_sweeps": 4, "batches": 2}
    scattered = nx.disjoint_union_all([nx.empty_graph(2), nx.path_graph(3)] * 9)
    nx.set_edge_attributes(scattered, 2, "weight")
    calls = {
        "isolated and unconnected": (scattered, {"method": quick}),
        "split-merge": (folder / "large.tsv", {}),
        "annealed": (weighted, {"method": quick, "objective": "microcanonical"}),
        "top-down": (hard, {"method": sbp.TopDown(schedule="hybrid-degree-product", **brief)}),
        "bottom-up": (hard, {"method": sbp.BottomUp(first_merge=0.1, **brief), "directed": False}),
        "sample": (hard, {"method": quick, "sample": sbp.Sampling(0.6, "expansion-snowball")}),
        "constraints": (
            weighted,
            {"method": quick, "n_blocks": 9, "fixed": {"Valjean": 0, "Javert": 1}},
        ),
        "divide": (weighted, {"method": sbp.DivideAndConquer(parts=5)}),
        "one heavy edge": (folder / "heavy.tsv", {"method": quick}),
        "fewer nodes than ranks": (folder / "pair.tsv", {}),
        "fewer nodes, top-down": (folder / "pair.tsv", {"method": "top-down"}),
        "fewer nodes, bottom-up": (folder / "pair.tsv", {"method": "bottom-up"}),
    }
    return {
        name: summary(sbp.partition(graph, rng=0, comm=comm, threads=threads, **arguments))
        for name, (graph, arguments) in calls.items()
    }


def models(folder, comm, threads=1):
    quick, ring = sbp.SplitMerge(effort=0.1), nx.ring_of_cliques(320, 12)
    ring.add_node("alone")
    sides = {"bipartite": True, "objective": "nested"}
    tagged, rng = nx.planted_partition_graph(4, 100, 0.08, 0.02, seed=0), np.random.default_rng(0)
    tagged.add_node("alone")
    words = rng.poisson(np.where(np.arange(401)[:, None] // 50 == np.arange(80) // 10, 0.5, 0.02))
    calls = {
        "assortative": (folder / "hard.tsv", {"objective": "assortative"}),
        "nested": (folder / "hard.tsv", {"objective": "nested", "directed": False}),
        "many communities": (ring, {"objective": "assortative"}),
        "many nested blocks": (ring, {"objective": "nested"}),
        "values": (folder / "values.tsv", {"weight_model": "normal"}),
        "values, assortative": (
            folder / "values.tsv",
            {"weight_model": "lognormal", "objective": "assortative", "directed": False},
        ),
        "sides": (folder / "topics.tsv", sides),
        "sides with values": (folder / "topics.tsv", {**sides, "weight_model": "lognormal"}),
        "layers": (folder / "layers.csv", {"layer": "layer", "directed": False}),
        "independent layers": (
            folder / "layers.csv",
            {"layer": "layer", "layer_model": "independent", "objective": "nested"},
        ),
        "types": (nx.les_miserables_graph(), {"types": np.arange(77) % 3, "n_blocks": 9}),
        "fewer nodes than ranks": (folder / "pair.tsv", sides),
        "features": (tagged, {"features": {"words": words, "kind": np.arange(401) % 7}}),
    }
    found = {}
    for name, (graph, arguments) in calls.items():
        result = sbp.partition(graph, method=quick, rng=0, comm=comm, threads=threads, **arguments)
        found[name] = summary(result) | {"exact": result.description_length}
    clouds = nx.disjoint_union_all(nx.random_geometric_graph(300, 0.12, seed=k) for k in range(3))
    calls = {
        "by cuts": (folder / "hard.tsv", {}),
        "in levels": (clouds, {"hierarchy": True, "max_size": 12, "min_size": 3}),
        "by shuffles": (nx.karate_club_graph(), {"init": {0: 0, 33: 1}}),
        "in limits": (ring, {"n_blocks": 40, "fixed": {0: "a", 1: "b", 500: "a"}}),
        "with weights": (folder / "values.tsv", {"resolution": 2}),
        "with values": (folder / "values.tsv", {"weight_model": "lognormal"}),
        "in layers": (folder / "layers.csv", {"layer": "layer"}),
        "of two sides": (folder / "topics.tsv", {"bipartite": True}),
        "with features": (clouds, {"features": np.eye(6)[np.arange(900) // 150]}),
        "from labels": (clouds, {"fixed": {0: "a", 1: "b", 500: "c"}, "n_blocks": 3}),
        "of a pair": (folder / "pair.tsv", {}),
    }
    for name, (graph, arguments) in calls.items():
        result = sbp.communities(graph, rng=0, comm=comm, threads=threads, **arguments)
        own = summary(result) | {"exact": result.description_length}
        found[f"communities {name}"] = own | {"H": own["H"][:-1]}
    return found


def two_hosts(folder, comm):
    result = sbp.partition(folder / "hard.tsv", objective="nested", rng=0, comm=comm)
    return summary(result) | {"hosts": comm and comm.gather(socket.gethostname())}


def summed_counts(comm, B, n):
    """Return whether the ranks add up B x B matrices of n random entries each as SciPy does."""
    parts = [np.random.default_rng(k).integers(B, size=(3, n)) for k in range(comm.size)]
    rows, columns, values = np.hstack(parts)
    expected = sparse.csr_array((values - B // 2, (rows, columns)), (B, B))
    rows, columns, values = parts[comm.rank]
    mine = from_cells((rows, columns, values - B // 2), B, B)
    rows, columns, values = cells_of(over_ranks(mine, ranks.Ranks(comm)))
    return (sparse.csr_array((values, (rows, columns)), (B, B)) != expected).nnz == 0


def large_counts(folder, comm):
    """Every collective, with the limit on a call's count lowered from 2³¹ − 1 to 5."""
    sizes = (9, 50), (150, 20_000), (150, 50), (2000, 20_000), (2000, 0)
    counts = [summed_counts(comm, B, n) for B, n in sizes]
    raised, ranks.MOST_ITEMS = failing_by_turns(comm), 5
    world, mine = ranks.Ranks(Limited(comm)), np.arange(9 * comm.rank) + 100 * comm.rank
    return comm.gather(
        {
            "raised": raised,
            "counts": counts,
            "sum": world.sum(np.arange(12).reshape(3, 4)).tolist(),
            "joined": world.concatenate(np.c_[mine, -mine]).tolist(),
            "routed": world.route(mine % 2, mine)[0].tolist(),
        }
    )


class Limited:
    """A communicator that refuses long buffers, as Open MPI does."""

    def __init__(self, comm):
        self.comm = comm

    def __getattr__(self, name):
        def call(*arguments, **named):
            buffers = [x[0] if isinstance(x, list) else x for x in (*arguments, *named.values())]
            assert max(map(np.size, buffers), default=0) <= ranks.MOST_ITEMS
            return getattr(self.comm, name)(*arguments, **named)

        return call


def outcome(call):
    try:
        return call()
    except sbp.Interrupted as stop:
        searched = [phase for phase in stop.result.history if phase.name != "one block"]
        return f"Interrupted at {searched[-1].n_blocks}"
    except Exception as error:
        return f"{type(error).__name__}: {error}"


def halfway(comm, collective):
    """One rank fails, while the others are in a call that is too long to be buffered."""
    world, part = ranks.Ranks(comm), np.ones(200_000)
    with world.together():
        if comm.rank == 1:
            raise OSError("halfway")
        lengths = [np.full(comm.size, len(part))] * (collective == "concatenate")
        getattr(world, collective)(part, *lengths)


def failing_by_turns(comm):
    """Return which blocks raise, if the last rank fails as soon as every second one begins."""
    world = ranks.Ranks(comm)

    def block(turn):
        with world.together():
            if turn % 2 and comm.rank == comm.size - 1:
                raise OSError("my turn")
            world.sum(np.ones(1000))

    return [outcome(partial(block, turn)) is not None for turn in range(20)]


def behaviour(folder, comm):
    rank, path, club = comm.rank, folder / "hard.tsv", nx.karate_club_graph()

    def fail(phase):
        raise OSError("disk on fire")

    def press(phase):
        if phase.n_blocks < 200:
            signal.raise_signal(signal.SIGINT)

    divided, halves = sbp.read_graph(path, comm=comm), comm.Split(rank % 2)
    result = sbp.partition(divided, method=sbp.SplitMerge(effort=0.1), comm=comm)
    checkpointed = {
        "method": sbp.BottomUp(max_sweeps=4),
        "checkpoint": folder / "run.sbp",
        "rng": 0,
    }
    whole = sbp.read_graph(path)
    rows = np.unique(divided.adjacency.to_coo()[0])
    report = {
        "rows kept": divided.adjacency[rows, :]
        .new()
        .isequal(whole.adjacency[rows, :].new(), check_dtype=True),
        "length": [sbp.description_length(divided, result), result.description_length],
        "share of edges": divided.adjacency.nvals / divided.n_edges,
        "unseeded": [result.seed, summary(result)],
        "bytes": [phase.bytes_sent for phase in result.history],
        "subgroup": sbp.partition(club, comm=halves, n_blocks=2 + rank % 2, rng=0).n_blocks,
        "graphs": outcome(lambda: sbp.partition(nx.path_graph(5 + rank), comm=comm)),
        "seeds": outcome(lambda: sbp.partition(club, comm=comm, rng=rank)),
        "settings": outcome(lambda: sbp.partition(club, comm=comm, restarts=1 + rank)),
        "one refuses": outcome(lambda: sbp.partition(club, comm=comm, restarts=rank)),
        "one fails": outcome(lambda: sbp.partition(club, comm=comm, progress=fail)),
        "fails before a gather": outcome(lambda: halfway(comm, "concatenate")),
        "fails before a sum": outcome(lambda: halfway(comm, "sum")),
        "time": sbp.partition(club, comm=comm, time_limit=1e-9 if rank else None).converged,
        "ctrl-c": outcome(lambda: sbp.partition(path, comm=comm, progress=press, **checkpointed)),
        "resumed": summary(
            sbp.partition(path, comm=comm, **{**checkpointed, "checkpoint": folder / "serial.sbp"})
        ),
    }
    return comm.gather(report)


if __name__ == "__main__":
    from mpi4py import MPI

    transport._pause = partial(time.sleep, 2e-5)  # a rank that yields still slows the other tests
    answer = globals()[sys.argv[1]](Path(sys.argv[2]), MPI.COMM_WORLD)
    if MPI.COMM_WORLD.rank == 0:
        print(json.dumps(answer))
