import threading

import pytest

from sbp_gb._fitting import watch
from sbp_gb._runtime.compile import on_compile


@pytest.mark.parametrize(
    ("progress", "speaks", "in_a_terminal", "times"),
    [
        (True, True, False, 1),
        (None, True, True, 1),
        (None, True, False, 0),
        (False, True, True, 0),
        (True, False, True, 0),
    ],
)
def test_compiling_is_told_once_where_progress_would_show(
    monkeypatch, capsys, progress, speaks, in_a_terminal, times
):
    monkeypatch.setattr(watch, "_compiling_was_told", threading.Lock())
    monkeypatch.setattr(watch, "_is_interactive", lambda: in_a_terminal)
    on_compile.get()()
    for _ in range(2):
        with watch.Watch(None, progress, speaks):
            on_compile.get()()
    out, err = capsys.readouterr()
    assert (out, err.count("compiling")) == ("", times)
