"""An earlier revision of this project, taken from git to be run as a program of its own."""

from __future__ import annotations

import io
import subprocess
import tempfile
import zipfile
from pathlib import Path

from .graphs import Unavailable
from .launch import git

REVISION = "420e895"


def extracted(revision: str, scratch: Path) -> Path:
    """Return a folder, named after the commit, that holds the revision's ``sbp_gb``."""
    try:
        commit = (
            git("rev-parse", "--short=7", "--verify", f"{revision}^{{commit}}").decode().strip()
        )
        folder = scratch / "baseline" / commit
        if folder.exists():
            return folder
        archive = git("archive", "--format=zip", commit, "sbp_gb")
    except (OSError, subprocess.CalledProcessError) as error:
        raise Unavailable(f"this is not a git checkout with the revision {revision}") from error
    folder.parent.mkdir(parents=True, exist_ok=True)
    partial = tempfile.mkdtemp(dir=folder.parent)  # so that a folder with the name is whole
    zipfile.ZipFile(io.BytesIO(archive)).extractall(partial)
    return Path(partial).rename(folder)
