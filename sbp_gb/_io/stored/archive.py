"""The container of everything that the package saves: a zip of JSON and .npy arrays.

It holds no pickle, and zip's CRC-32 covers every member. docs/formats.md describes it.
"""

from __future__ import annotations

import json
import math
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from ..._data.ids import decode_ids, encode_ids
from ..._runtime.errors import InputError, MissingExtra
from ..files.atomic import PathLike, atomic_write
from ..files.suffixes import warn_of_suffix

MANIFEST = "sbp-gb.json"
Arrays = dict[str, NDArray[Any]]


def write_archive(
    path: PathLike, kind: str, version: int, meta: Any, arrays: Mapping[str, NDArray[Any]]
) -> None:
    """Save JSON-able ``meta`` and named arrays atomically. Object arrays are stored as ids."""
    members = {
        f"{name}.{'json' if array.dtype.hasobject else 'npy'}": array
        for name, array in arrays.items()
    }
    manifest = {"kind": kind, "version": version, "members": [*members], "meta": meta}
    # A bare ZipInfo has a fixed date, so that equal contents give equal files.
    with atomic_write(path) as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr(zipfile.ZipInfo(MANIFEST), json.dumps(manifest, default=_plain))
        for name, array in members.items():
            with archive.open(zipfile.ZipInfo(name), "w", force_zip64=True) as member:
                if array.dtype.hasobject:
                    member.write(encode_ids(array))
                else:
                    npy.write_array(member, np.asarray(array, order="C"), (1, 0), False)
    way_out = f"name it like {kind}.sbp" + ", or blocks.csv for a table" * (kind == "result")
    warn_of_suffix(path, [".zip"], f"a {kind} in sbp-gb's own format", way_out)


def read_archive(path: PathLike, kind: str, newest_version: int) -> tuple[int, Any, Arrays]:
    """Return (version, meta, arrays), or refuse a damaged or newer file, or another kind."""
    try:
        with open(path, "rb") as file:
            is_zip = file.read(2) == b"PK"
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    if not is_zip:
        raise InputError(f"{path} is not a saved {kind}, or it is damaged")
    with refusing_damage(path, kind), zipfile.ZipFile(path) as archive:
        manifest = json.loads(archive.read(_stored(archive, MANIFEST)))
        version = manifest["version"]
        if manifest["kind"] != kind:
            raise InputError(f"{path} is a saved {manifest['kind']}, not a {kind}")
        if version > newest_version:
            raise InputError(
                f"{path} was saved by a newer sbp-gb ({kind} format {version}; this one reads up "
                f"to {newest_version}); upgrade sbp-gb to open it"
            )
        arrays = {name.rpartition(".")[0]: _array(archive, name) for name in manifest["members"]}
        return version, manifest["meta"], arrays


def is_archive(path: PathLike) -> bool:
    """Return whether a regular file starts like one that `write_archive` wrote."""
    with open(path, "rb") as file:
        head = file.read(30 + len(MANIFEST))  # the first member's name follows a 30-byte header
    return head.startswith(b"PK") and head.endswith(MANIFEST.encode())


@contextmanager
def refusing_damage(path: PathLike, kind: str) -> Iterator[None]:
    """Report whatever goes wrong while a file's contents are unpacked as damage to that file."""
    try:
        yield
    except (InputError, MissingExtra, MemoryError):
        raise
    except Exception as error:
        raise InputError(
            f"{path} is damaged or is not a saved {kind} ({error}); use another copy"
        ) from error


def _stored(archive: zipfile.ZipFile, name: str) -> zipfile.ZipInfo:
    # Members are never compressed, so loading takes no more memory than the file's size.
    info = archive.getinfo(name)
    if info.compress_type != zipfile.ZIP_STORED:
        raise ValueError(f"{name} is compressed")
    return info


def _array(archive: zipfile.ZipFile, name: str) -> NDArray[Any]:
    with archive.open(_stored(archive, name)) as member:
        if name.endswith(".json"):
            return decode_ids(member.read())
        npy.read_magic(member)
        shape, _, dtype = npy.read_array_header_1_0(member)
        content = member.read()
    if len(content) != math.prod(shape) * dtype.itemsize:
        raise ValueError(f"{name} has the wrong length")
    return np.frombuffer(content, dtype).reshape(shape).astype(dtype.newbyteorder("="))


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise InputError(f"{value!r} cannot be saved: it is not a number, text, list or mapping")
