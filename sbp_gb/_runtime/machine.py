"""What the operating system tells of the processor, the memory used and the energy drawn."""

from __future__ import annotations

import ctypes
import os
import platform
import re
import sys
from contextlib import suppress
from pathlib import Path

POWERCAP = Path("/sys/class/powercap")


def processor() -> str:
    """Return the processor's model, or at least its architecture."""
    return _proc_field("cpuinfo", "model name") or platform.processor() or platform.machine()


def usable_cores() -> set[int]:
    """Return the logical cores on which this process may run."""
    if hasattr(os, "sched_getaffinity"):
        return os.sched_getaffinity(0)
    return set(range(os.cpu_count() or 1))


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
