"""Run a command, and turn whatever ends it into one message and an exit status."""

from __future__ import annotations

import io
import os
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, redirect_stderr, redirect_stdout
from importlib import import_module

from .._runtime.errors import Incompatible, InputError, MissingExtra, warn
from ._console import Failure, one_line_warnings, tell
from ._launch import APART, ONE_PROCESS, Launch, detect_launch
from ._parser import parse

FAILED, REFUSED, INTERRUPTED, BROKEN_PIPE = 1, 2, 130, 141
_SECONDS_FOR_RANK_0 = 1.0
_DISTRIBUTED = "partition", "communities"


def main(argv: Sequence[str] | None = None) -> int:
    """Run ``sbp-gb`` with these arguments, or the process's own, and return its exit status.

    Examples
    --------
    >>> from sbp_gb.cli import main
    >>> main(["--version"])  # doctest: +ELLIPSIS
    sbp-gb ...
    0
    """
    arguments = list(sys.argv[1:] if argv is None else argv)
    launch = Launch() if ONE_PROCESS in arguments else detect_launch()
    with ExitStack() as stack:

        def fall_silent() -> None:
            if launch.rank:
                stack.enter_context(redirect_stdout(io.StringIO()))
                stack.enter_context(redirect_stderr(io.StringIO()))

        stack.enter_context(one_line_warnings())
        status = _status_of(arguments, launch, fall_silent)
    # Rank 0 speaks for all. A launcher that saw another rank fail might kill it before it had.
    if launch.rank and launch.joined:
        return 0
    if launch.rank and status and not launch.may_be_a_farm:
        time.sleep(_SECONDS_FOR_RANK_0)
    return status


def _status_of(arguments: list[str], launch: Launch, fall_silent: Callable[[], None]) -> int:
    try:
        _run(arguments, launch, fall_silent)
    except SystemExit as answered:  # --help and --version
        return int(answered.code or 0)
    except (InputError, MissingExtra, Failure, Incompatible) as error:
        tell(f"error: {error}")
        return REFUSED if isinstance(error, InputError | MissingExtra) else FAILED
    except BrokenPipeError:
        # Python would otherwise complain as it flushes standard output at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE
    except KeyboardInterrupt as interrupt:
        tell(f"interrupted; {interrupt}" if str(interrupt) else "interrupted")
        if launch.joined and not str(interrupt):
            # Outside the fit the ranks stop at different points, and could wait for each other in
            # MPI_Finalize. Leaving without it makes the launcher end them all.
            os._exit(INTERRUPTED)
        return INTERRUPTED
    except Exception as error:
        if launch.size == 1 and not isinstance(error, MemoryError):
            raise
        tell(f"error: {type(error).__name__}: {str(error) or 'no further detail'}")
        return FAILED
    return 0


def _run(arguments: list[str], launch: Launch, fall_silent: Callable[[], None]) -> None:
    if launch.size != 1 and arguments and arguments[0] in _DISTRIBUTED:
        if not launch.may_be_a_farm:
            fall_silent()
        ranks = launch.join()
        fall_silent()
        with ranks.together():
            options = parse(arguments)
        options.comm = ranks.comm
    elif launch.rank and not launch.may_be_a_farm:
        tell(f"rank {launch.rank} leaves this command to rank 0. {APART}")
        return
    else:
        options = parse(arguments)
        if launch.rank:
            raise InputError(
                f"{options.command} is not distributed, so task {launch.rank} of this Slurm step "
                f"did nothing; start one task. {APART}"
            )
        if launch.size != 1:
            warn(f"{options.command} is not distributed, so only rank 0 runs it. {APART}")
    # numba's colours would end the output with an escape code, on a terminal and under Open MPI.
    os.environ.setdefault("NUMBA_DISABLE_ERROR_MESSAGE_HIGHLIGHTING", "1")
    # These modules load GraphBLAS, which --help should not wait for.
    from .._runtime.ranks import Ranks
    from .._runtime.resources import thread_count, working

    share = thread_count(Ranks(options.comm))  # every rank takes part, whatever it was given
    module = "partition" if options.command in _DISTRIBUTED else options.command
    with working(getattr(options, "threads", None) or share):
        import_module(f"._{module}", __package__).run(options)
