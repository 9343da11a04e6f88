import gzip
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

# One launch reads every file on communicators of 4, 3 and 1 ranks.
SCRIPT = """
import json, pathlib, sys, warnings
import pickle
from mpi4py import MPI
import sbp_gb as sbp
from sbp_gb._data import division
from sbp_gb._data.graph import gathered, reading_of
from sbp_gb._fitting.identity import fingerprint
from sbp_gb._io.files import source as _source
from sbp_gb._io.read import graph_of_file
from sbp_gb._io.tables import table as _table

_source.CHUNK_BYTES, _table.SCAN_FROM_BYTES = 64, 2000
division._PIECE = 7

def read(path, comm):
    directed = False if "undirected" in path.name else None
    options = {"bipartite": "sides" in path.name, "self_loops": "loopless" not in path.name}
    options["weight_model"] = "normal" if "values" in path.name else "counts"
    options["weight_model"] = "sign" if "signs" in path.name else options["weight_model"]
    options["layer"] = "kind" if "layers" in path.name else None
    options["weight"] = None if "pattern" in path.name else "weight"
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            graph = graph_of_file(path, comm=comm, directed=directed, **options)
        except sbp.InputError as error:
            return {"error": sorted(set(comm.allgather(str(error))))}
    entries = [*zip(*(part.tolist() for part in graph.adjacency.to_coo()))]
    return {
        "graph": sorted(set(comm.allgather(repr((graph, graph.nodes.tolist()))))),
        "entries": sorted(comm.allreduce(entries)),
        "fingerprint": "fractions" in path.name or fingerprint(graph),
        "whole": "fractions" in path.name or fingerprint(gathered(graph)),
        "values": (v := reading_of(graph).values) and [v.mean, v.deviation],
        "warnings": comm.allreduce([str(warning.message) for warning in caught]),
    }

world, seen = MPI.COMM_WORLD, {}
paths = sorted(pathlib.Path(sys.argv[1]).iterdir())
for comm in world, world.Split(world.rank < 3):
    seen[comm.size] = {path.name: read(path, comm) for path in paths}
valued = next(path for path in paths if path.name == "values")
whole = sbp.read_graph(valued, weight_model="normal", comm=world)
alone = sbp.read_graph(valued, weight_model="normal")
assert fingerprint(pickle.loads(pickle.dumps(whole))) == fingerprint(alone)
if parts := world.gather(seen):
    print(json.dumps(parts[0] | parts[3]))
"""
PAIRS = np.random.default_rng(0).integers(0, 40, (400, 2)).tolist()
INTEGERS = "".join(f"{u}\t{v}\n" for u, v in PAIRS)
FILES = {
    "integers": INTEGERS,
    "one_name": INTEGERS + "3\t007\n",
    "one_line": "1 2",
    "fractions.gz": "".join(f"{u % 3} {v % 3} {0.1 * k}\n" for k, (u, v) in enumerate(PAIRS)),
    "quoted": "from,to\r\n" + "".join(f'"a\n{u}",b{v}\r\n' for u, v in PAIRS[:30]),
    "legacy": "a b\n" * 30 + "b José\n",
    "undirected": INTEGERS,
    "undirected_twice": "1 2\n2 3\n3 2\n2 1\n",
    "symmetric": "1 2\n2 3\n3 2\n2 1\n",
    "bipartite": "% bip\n1 1\n2 1\n2 5\n",
    "market": "%%MatrixMarket matrix coordinate pattern symmetric\n4 4 2\n2 1\n3 2\n",
    "pajek": "*Vertices 3\n*Edges\n1 2\n*Arcs\n2 3 2\n",
    "sides": INTEGERS,
    "loopless": INTEGERS,
    "values": "".join(f"{u} {v} {u - v / 3}\n" for u, v in PAIRS),
    "values_undirected": "".join(f"{u} {v} {u - v / 3}\n" for u, v in PAIRS),
    "values_undirected_twice": "".join(f"{u} {v} {u}.1\n{v} {u} {u}.1000001\n" for u, v in PAIRS),
    "values_one_line": "1 2 0.5",
    "values_absent": INTEGERS,
    "signs": "".join(f"{u} {v} {u - v}\n" for u, v in PAIRS),
    "signs_one_line": "1 2 -1",
    "layers": "from,to,kind\n" + "".join(f"{u},{v},{k // 90}\n" for k, (u, v) in enumerate(PAIRS)),
    "layers_undirected": "from,to,kind\n"
    + "".join(f"{u},{v},a\n{v},{u},a\n{u},{v},b\n" for u, v in PAIRS),
    "one_way": "".join(f"{k} {(k + 1) % 30}\n" for k in range(30)),
    "sides_market": "%%MatrixMarket matrix coordinate pattern general\n2 5 2\n2 1\n1 5\n",
    "pattern": "%%MatrixMarket matrix coordinate real general\n2 2 3\n2 1 1\n1 2 0\n2 1 -1\n",
    "late_weight": INTEGERS + "1\t2\t5\n",
    "missing_id": INTEGERS + "1\tNaN\n",
    "matrix": ",a,b\na,0,2\nb,1,0\n",
    "cytoscape": "interaction,name\n" + "".join(f"pp,{u} (pp) {v}\n" for u, v in PAIRS),
    "two_faults": INTEGERS + "5\n" + INTEGERS + "6\n",
    "empty": "",
}


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    pytest.importorskip("mpi4py")
    mpiexec = shutil.which("mpiexec", path=Path(sys.executable).parent) or shutil.which("mpiexec")
    if not mpiexec:
        pytest.skip("no mpiexec")
    folder = tmp_path_factory.mktemp("ranks")
    for name, text in FILES.items():
        pack = gzip.compress if name.endswith(".gz") else bytes
        (folder / name).write_bytes(pack(text.encode("cp1252")))
    command = [mpiexec, "-n", "4", sys.executable, "-c", SCRIPT, folder]
    environment = os.environ | {"OMP_NUM_THREADS": "1"}
    run = subprocess.run(command, capture_output=True, text=True, timeout=300, env=environment)
    assert run.returncode == 0, run.stderr
    return json.loads(run.stdout)


@pytest.mark.parametrize("name", FILES)
def test_any_number_of_ranks_reads_the_same_graph_and_warns_once(outcomes, name):
    alone, *divided = (outcomes[size][name] for size in "134")
    assert ("error" in alone) == (name in ("two_faults", "empty"))
    assert divided == [alone] * 2


def test_all_ranks_report_the_first_fault_at_its_true_line(outcomes):
    [message] = outcomes["4"]["two_faults"]["error"]
    assert "line 401 has 1 field" in message
