import bz2
import gzip
import io
import lzma
import re
import tarfile
import tracemalloc
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import sbp_gb as sbp
from sbp_gb._io.rules import limits


def zipped(content):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("graph", content)
    return file.getvalue()


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zipped])
def test_a_file_that_unpacks_too_far_is_refused_until_the_limit_is_lifted(saved, monkeypatch, pack):
    monkeypatch.setattr(limits, "ALLOWANCE", 0)
    padding = b" " * 2**22
    table = saved(pack(b"1\t2\n" * 2**20), "table")
    padded = saved(pack(b'{"links": [{"source": 1, "target": 2}]' + padding + b"}"))
    for path in table, padded:
        with pytest.raises(sbp.InputError, match=r"unpacks past the limit.*SBP_GB_UNPACK_LIMIT"):
            sbp.read_graph(path)
    monkeypatch.setenv("SBP_GB_UNPACK_LIMIT", "inf")
    assert sbp.read_graph(padded).n_edges == 1


def test_formats_that_are_compressed_inside_have_the_same_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "ALLOWANCE", 0)
    ends = np.zeros(10**5, int)
    sparse.save_npz(tmp_path / "a.npz", sparse.coo_array((ends + 1, (ends, ends))))
    pd.DataFrame({"source": ends, "target": ends}).to_parquet(tmp_path / "a.parquet")
    for path in tmp_path.iterdir():
        with pytest.raises(sbp.InputError, match="unpacks past the limit"):
            sbp.read_graph(path)


def test_a_header_cannot_ask_for_memory_by_declaring_entries(saved):
    text = "%%MatrixMarket matrix coordinate pattern general\n99000000 99000000 400000000\n1 2\n"
    tracemalloc.start()
    with pytest.raises(sbp.InputError, match="entries but has 1;"):
        sbp.read_graph(saved(text))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**26


def test_a_tar_archive_gets_advice(saved, tmp_path):
    with tarfile.open(tmp_path / "a.tar.gz", "w:gz") as archive:
        archive.add(saved("1 2\n"), "edges")
    with pytest.raises(sbp.InputError, match="tar archive; unpack"):
        sbp.read_graph(tmp_path / "a.tar.gz")


def test_no_pattern_repeats_a_group_possessively_which_python_3_11_2_gets_wrong():
    files = Path(sbp.__file__).parent.rglob("*.py")
    assert [f.name for f in files if re.search(r"(?<!\\)\)[*+?]\+", f.read_text("utf-8"))] == []
