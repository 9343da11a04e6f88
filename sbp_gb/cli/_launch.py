"""Whether an MPI launcher started this process, told without importing MPI."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING

from .._runtime.errors import InputError, MissingExtra

if TYPE_CHECKING:
    from .._runtime.ranks import Ranks

_SLURM = ("SLURM_PROCID", "SLURM_STEP_NUM_TASKS")
# (rank, size). Slurm is last because mpiexec inside a job inherits its variables, and its size is
# the step's because an sbatch shell has SLURM_PROCID and SLURM_NTASKS but is no launch.
_LAUNCHERS = (
    ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    ("PMI_RANK", "PMI_SIZE"),  # MPICH's Hydra, Intel MPI, and srun --mpi=pmi2
    ("MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE"),
    _SLURM,
)
# These give a rank but no size, which only MPI can then tell.
_RANK_ONLY = ("PMIX_RANK", "PMI_ID")

ONE_PROCESS = "--no-mpi"
APART = f"If each process has a job of its own, as in a task farm, pass {ONE_PROCESS}"
_INSTALL = (
    "Install the extra 'mpi' to use this machine's own MPI (pip install \"sbp-gb[mpi]\"), or "
    "'mpich', which brings an MPI and its mpiexec; in a checkout, pip install \".[mpich]\""
)


@dataclass
class Launch:
    """This process's place among those that were started together, as the launcher gives it."""

    rank: int = 0
    size: int | None = 1  # None if the launcher does not say
    may_be_a_farm: bool = False  # Slurm starts unrelated tasks just as it starts ranks
    joined: bool = False

    def join(self) -> Ranks:
        """Start MPI and return all the ranks, or refuse to run as separate copies."""
        from .._runtime.ranks import Ranks

        try:
            from mpi4py import MPI
        except (ImportError, RuntimeError, OSError) as error:
            lacking = "mpi4py" if isinstance(error, ModuleNotFoundError) else "an MPI library"
            raise MissingExtra(
                f"a run under an MPI launcher needs {lacking}. {_INSTALL}. {APART}"
            ) from error
        ranks = Ranks(MPI.COMM_WORLD)
        if ranks.size <= self.rank or self.size not in (None, ranks.size):
            raise InputError(
                f"the launcher started {self.size or 'several'} processes, but MPI joined "
                f"{ranks.size}, so they would run as separate copies. Use the launcher of the MPI "
                f"that mpi4py loads ({MPI.get_vendor()[0]}), or with srun choose its --mpi "
                f"plugin. {APART}"
            )
        self.rank, self.joined = ranks.rank, ranks.size > 1
        return ranks


def detect_launch() -> Launch:
    """Return what the environment says of the launch; one process if it says nothing."""
    numbers = {name: int(x) for name, x in os.environ.items() if x.isdecimal() and len(x) < 10}
    for rank, size in _LAUNCHERS:
        if rank in numbers and size in numbers:
            place = numbers[rank], numbers[size]
            return Launch(*place, may_be_a_farm=place == tuple(map(numbers.get, _SLURM)))
    return next((Launch(numbers[name], None) for name in _RANK_ONLY if name in numbers), Launch())
