import pytest

import sbp_gb as sbp

REFUSED = {"west0067.mtx": "negative"}
MOST_BYTES = 2_000_000


@pytest.mark.filterwarnings("ignore::sbp_gb.InputWarning")
def test_each_public_graph_is_refused_with_its_cause_or_gets_the_length_of_its_table(run, data):
    paths = [path for path in (data / "real").iterdir() if "labels" not in path.name]
    for path in sorted(path for path in paths if path.stat().st_size < MOST_BYTES):
        done = run(f"partition {path} -o out.tsv --seed 0 --time-limit 0.3 --json")
        if path.name in REFUSED:
            assert REFUSED[path.name] in done.refusal
        else:
            H = sbp.description_length(path, "out.tsv")
            assert done.record["description_length"] == pytest.approx(H, rel=1e-9), path
