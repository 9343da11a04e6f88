"""A quicker way through numba's compiler, which leans on its private parts.

numba optimises every function three times and turns it into machine code, even one that is only
ever inlined. Here a kernel is optimised once, with all that it calls.
"""

from __future__ import annotations

import gc
from types import SimpleNamespace
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class Pipeline(Compiler):
    def compile_extra(self, func: Any) -> Any:
        state = self.state
        kind = _Inlined if state.flags.no_cpython_wrapper else _Kernel
        state.library = kind(state.targetctx.codegen(), func.__qualname__)
        state.library.enable_object_caching()
        # The compiler makes millions of objects, which the collector would search again and again.
        was_collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile_extra(func)
        finally:
            if was_collecting:
                gc.enable()


class _Kernel(JITCodeLibrary):
    def add_ir_module(self, ir_module: Any) -> None:
        # The wrapper that unpacks Python's arguments is long, and runs once for each call.
        for function in ir_module.functions:
            if function.name.startswith("_ZN7cpython") and not function.is_declaration:
                function.attributes.add("noinline")
                function.attributes.add("optnone")
        super().add_ir_module(ir_module)

    def _optimize_functions(self, ll_module: Any) -> None:
        ll_module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class _Inlined(_Kernel):
    """Code that is linked into kernels as it is, and never runs by itself."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda name, env: None)  # it has no address to write to
