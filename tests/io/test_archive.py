import datetime as dt
import zipfile
from decimal import Decimal
from fractions import Fraction
from uuid import UUID

import numpy as np
import pandas as pd
import pytest

from sbp_gb import InputError
from sbp_gb._data.ids import object_array
from sbp_gb._io.stored.archive import read_archive, write_archive

IDS = [1, 10**40, "1", "\udc80", 1.5, float("inf"), True, None, b"\0", (1, ("a", 2.0)), (), 1j]
IDS += [frozenset([3]), np.int8(3), np.float64(2), np.str_("a"), np.datetime64("2020-01", "ns")]
IDS += [dt.date(2020, 1, 2), dt.datetime(2020, 1, 2, tzinfo=dt.UTC), dt.timedelta(1), dt.time(1)]
IDS += [Decimal("1.10"), Fraction(1, 3), UUID(int=1), pd.Timestamp("2020-01-01 00:00:00.000000001")]


def test_arrays_and_ids_come_back_with_their_types(tmp_path):
    arrays = {"ids": object_array(IDS), "a.b": np.eye(2, 3, dtype=np.int8).T, "none": np.empty(0)}
    write_archive(tmp_path / "a", "thing", 2, {"n": np.int64(3)}, arrays)
    version, meta, found = read_archive(tmp_path / "a", "thing", 2)
    assert (version, meta, repr(found)) == (2, {"n": 3}, repr(arrays))
    assert [*map(type, found["ids"])] == [*map(type, IDS)]


def test_an_id_that_needs_pickle_is_refused_and_the_old_file_stays(tmp_path):
    (tmp_path / "a").write_text("old")
    with pytest.raises(InputError, match="is a range, which cannot be stored"):
        write_archive(tmp_path / "a", "thing", 1, {}, {"ids": object_array([range(2)])})
    assert (tmp_path / "a").read_text() == "old"


def test_a_newer_file_another_kind_and_a_missing_one_are_refused(tmp_path):
    write_archive(tmp_path / "a", "thing", 2, {}, {})
    with pytest.raises(InputError, match="newer sbp-gb"):
        read_archive(tmp_path / "a", "thing", 1)
    with pytest.raises(InputError, match="is a saved thing, not a result"):
        read_archive(tmp_path / "a", "result", 2)
    with pytest.raises(InputError, match="cannot read"):
        read_archive(tmp_path / "b", "thing", 2)


def test_no_flipped_byte_or_truncation_changes_what_is_read(tmp_path):
    path = tmp_path / "a"
    write_archive(path, "thing", 1, {"n": 1}, {"x": np.arange(3), "ids": object_array("ab")})
    whole, expected = path.read_bytes(), repr(read_archive(path, "thing", 1))
    for k in range(len(whole)):
        for damaged in whole[:k], whole[:k] + bytes([whole[k] ^ 0x11]) + whole[k + 1 :]:
            path.write_bytes(damaged)
            try:
                found = repr(read_archive(path, "thing", 1))
            except InputError:
                continue
            assert found == expected


def test_a_pickled_array_is_never_loaded(tmp_path):
    with zipfile.ZipFile(tmp_path / "a", "w") as archive:
        archive.writestr("sbp-gb.json", '{"kind":"thing","version":1,"meta":0,"members":["x.npy"]}')
        with archive.open("x.npy", "w") as member:
            np.save(member, object_array([range(2)]))
    with pytest.raises(InputError, match="damaged"):
        read_archive(tmp_path / "a", "thing", 1)
