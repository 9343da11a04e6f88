"""What the operating system tells of the processor, the memory used and the energy drawn."""

from __future__ import annotations

import ctypes
import math
import os
import platform
import re
import sys
from contextlib import suppress
from itertools import product
from pathlib import Path, PurePosixPath

POWERCAP = Path("/sys/class/powercap")


def processor() -> str:
    """Return the processor's model, or at least its architecture."""
    return _proc_field("cpuinfo", "model name") or platform.processor() or platform.machine()


def usable_cores() -> set[int]:
    """Return the logical cores on which this process may run."""
    if not hasattr(os, "sched_getaffinity"):
        return set(range(os.cpu_count() or 1))
    return os.sched_getaffinity(0) | _openmp_places()


def _openmp_places() -> set[int]:
    """Return the cores that GraphBLAS's OpenMP binds threads to; none unless it was told to.

    With OMP_PROC_BIND it binds the main thread to the first of them as it loads, after which that
    thread's affinity no longer tells of the others.
    """
    cores: set[int] = set()
    with suppress(KeyError, OSError, AttributeError):
        openmp = ctypes.CDLL(sys.modules["suitesparse_graphblas._graphblas"].__file__)
        for place in range(openmp.omp_get_num_places()):
            ids = (ctypes.c_int * openmp.omp_get_place_num_procs(place))()
            openmp.omp_get_place_proc_ids(place, ids)
            cores.update(ids)
    return cores


def cpu_quota(root: Path = Path("/")) -> tuple[float, str]:
    """Return the cores' worth of time that Linux's control groups allow, and which group does.

    A container's CPU limit is such a quota. Without one it is infinite.
    """
    quotas = [(math.inf, "")]
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if controllers and "cpu" not in controllers.split(","):
                continue
            # A limit may be set on any ancestor, and a container sees its own group as the root.
            base, group = root / "sys/fs/cgroup", PurePosixPath(path.lstrip("/"))
            # A mount of version 1 is named after its controllers, in any order, or after only one.
            mounts = [x for x in base.glob("*") if "cpu" in x.name.split(",")]
            for mount, name in product(mounts if controllers else [base], (group, *group.parents)):
                quotas.append((_quota_in(mount / name), str(name)))
    return min(quotas)


def _quota_in(folder: Path) -> float:
    for names in ["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]:  # versions 2 and 1
        with suppress(OSError, ValueError):  # no limit is spelled "max", or -1
            quota, period = map(int, " ".join((folder / n).read_text() for n in names).split())
            if quota > 0:
                return quota / period
    return math.inf


def peak_memory() -> int | None:
    """Return the most memory that this process has held since it started, in bytes."""
    if sys.platform == "win32":
        # PROCESS_MEMORY_COUNTERS: two 32-bit fields, then eight sizes, of which the peak is first.
        first = 8 // ctypes.sizeof(ctypes.c_size_t)
        counters = (ctypes.c_size_t * (first + 8))()
        this_process = ctypes.c_void_p(-1)
        read = ctypes.windll.psapi.GetProcessMemoryInfo
        return counters[first] if read(this_process, counters, ctypes.sizeof(counters)) else None
    # Linux's getrusage starts from the parent's peak; this field does not.
    if kibibytes := _proc_field("self/status", "VmHWM"):
        return 1024 * int(kibibytes.split()[0])
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    return unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def _proc_field(file: str, name: str) -> str | None:
    with suppress(OSError):
        text = Path("/proc", file).read_text(errors="replace")
        if found := re.search(rf"^{name}\s*:[ \t]*(.+)$", text, re.MULTILINE):
            return found[1].strip()
    return None


class EnergyCounter:
    """The joules that the machine's processors and memory have drawn, by Linux's RAPL counters.

    ``joules`` is None if there are no counters, or once one of them cannot be read.
    """

    def __init__(self, powercap: Path = POWERCAP) -> None:
        self.joules: float | None = None
        with suppress(OSError, ValueError):
            # A package's counter includes its cores', and "psys" includes the packages'.
            zones = [
                zone
                for zone in powercap.glob("intel-rapl:*")
                if (zone / "name").read_text().startswith(("package", "dram"))
            ]
            self._range = {zone: int((zone / "max_energy_range_uj").read_text()) for zone in zones}
            self._last = self._read()
            self.joules = 0.0 if zones else None

    def _read(self) -> dict[Path, int]:
        return {zone: int((zone / "energy_uj").read_text()) for zone in self._range}

    def update(self) -> None:
        """Add what was drawn since the last reading. A counter may have wrapped around once."""
        if self.joules is None:
            return
        try:
            now = self._read()
        except (OSError, ValueError):
            self.joules = None
            return
        for zone, reading in now.items():
            step = reading - self._last[zone]
            self.joules += (step if step >= 0 else step + self._range[zone]) / 1e6
        self._last = now
