"""Without its extras the package still works, and each feature that needs one names it."""

import json
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

OPTIONAL = (
    "anndata igraph matplotlib mpi4py networkx pandas polars pyarrow python_calamine scanpy sklearn"
)
SCRIPT = """
import contextlib, io, json, sys
sys.modules.update(dict.fromkeys(sys.argv[1].split()))
import sbp_gb as sbp
from sbp_gb.cli import main

def command(line):
    with contextlib.redirect_stderr(io.StringIO()) as err, contextlib.redirect_stdout(err):
        status = main(line.split())
    return f"status {status}: {err.getvalue()}"

def outcome(call):
    try:
        return str(eval(call))
    except ImportError as error:
        return str(error)

graph, truth = sbp.generate(100, rng=0)
result = sbp.partition(graph, rng=0)
print(json.dumps({call: outcome(call) for call in sys.argv[2:]}))
"""
NEEDS = {
    "result.to_pandas()": "pandas",
    "sbp.compare(graph, ['challenge'], rng=0).to_pandas()": "pandas",
    "sbp.read_graph('g.parquet')": "parquet",
    "sbp.read_graph('g.xlsx')": "excel",
    "__import__('sbp_gb.sklearn')": "sklearn",
    "__import__('sbp_gb.scanpy').scanpy.blocks(None)": "scanpy",
    "command('partition g.tsv --plot g.png')": "plot",
    "sbp.plot.adjacency(graph, result)": "plot",
    "sbp.plot.block_graph(result)": "plot",
    "sbp.plot.block_matrix(result)": "plot",
    "sbp.plot.contingency(truth, result)": "plot",
    "sbp.plot.hierarchy(graph, result)": "plot",
    "sbp.plot.history(result)": "plot",
    "sbp.plot.nodes(graph, result)": "plot",
}
WORKS = {
    "command('demo')": "status 0",
    "command('partition g.tsv -o out.tsv --export out.gexf')": "status 0",
    "command('partition g.tsv --report g.html')": "status 0",
    "sbp.explore(graph, result, by={'truth': truth})": "<Explorer",
    "result._repr_html_()": "<table",
}


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    import pandas as pd

    folder, table = tmp_path_factory.mktemp("extras"), pd.DataFrame({"source": [1], "target": [2]})
    table.to_parquet(folder / "g.parquet")
    table.to_excel(folder / "g.xlsx", index=False)
    (folder / "g.tsv").write_text("a\tb\nb\ta\n")
    command = [sys.executable, "-c", SCRIPT, OPTIONAL, *NEEDS, *WORKS]
    done = subprocess.run(command, capture_output=True, text=True, cwd=folder)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize(("call", "extra"), NEEDS.items())
def test_a_feature_names_the_extra_that_it_lacks(outcomes, call, extra):
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
    assert re.findall(r"sbp-gb\[(\w+)\]", outcomes[call]) == [extra]
    assert extra in project["optional-dependencies"]


@pytest.mark.parametrize(("call", "sign"), WORKS.items())
def test_the_rest_needs_no_extra(outcomes, call, sign):
    assert sign in outcomes[call]
