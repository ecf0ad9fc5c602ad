"""The steps of numba kernels, compiled for less than numba's own `register_jitable` costs.

numba optimises a function and makes machine code of it, then does both again inside each caller, and each caller's
caller. A subroutine is only translated, once for each set of argument types, and the kernel optimises the whole.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

from llvmlite.binding import Linkage
from numba.core import ir, types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, compile_extra
from numba.core.compiler_machinery import AnalysisPass, register_pass
from numba.core.imputils import lower_builtin
from numba.core.registry import cpu_target
from numba.core.targetconfig import ConfigStack
from numba.core.typed_passes import IRLegalization
from numba.core.typing.templates import AbstractTemplate, infer_global

Function = TypeVar("Function", bound=Callable[..., Any])

ENVIRONMENT_PREFIX = "_ZN08NumbaEnv"  # of the global through which a function could reach Python objects
# In numba's intermediate form, what can give an array without making one.
REFERRING_OPERATIONS = {"getattr", "static_getitem", "getiter", "exhaust_iter", "build_tuple", "cast", "null"}


def subroutine(function: Function) -> Function:
    """Let kernels call `function`, which gets their options. Called from Python, it runs as Python."""

    class Call(AbstractTemplate):
        key = staticmethod(function)

        def generic(self, args: tuple[Any, ...], kws: dict[str, Any]) -> Any:
            parameters = inspect.signature(function)
            given = tuple(map(types.unliteral, parameters.bind(*args, **kws).args))
            return _translated(function, given).signature.replace(pysig=parameters)

    @lower_builtin(function, types.VarArg(types.Any))
    def call(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        translated = _translated(function, signature.args)
        context.add_linking_libs([translated.library])
        return context.call_internal(builder, translated.fndesc, signature, args)

    infer_global(function, types.Function(Call))
    return function


@cache
def _translated(function: Callable[..., Any], args: tuple[Any, ...]) -> Any:
    typing, target, options = cpu_target.typing_context, cpu_target.target_context, ConfigStack().top().copy()
    library = _Unoptimised(target.codegen(), function.__qualname__)
    return compile_extra(typing, target, function, args, None, options, {}, library, _SubroutineCompiler)


class KernelCompiler(Compiler):
    """numba's own, but for how it optimises the subroutines that it links in."""

    def define_pipelines(self) -> list[Any]:
        self.state.flags.no_cfunc_wrapper = True  # only Python calls a kernel
        self.state.library = _WholeKernel(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        self.state.library.enable_object_caching()
        return super().define_pipelines()


class _WholeKernel(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        """Tell LLVM that nothing else uses the steps, so that it may drop the arguments and globals they ignore."""
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr:
                function.linkage = Linkage.internal
        # Loading a kernel imports the module of each environment that is left, and numba's are slow to import.
        for variable in self._final_module.global_variables:
            if variable.name.startswith(ENVIRONMENT_PREFIX):
                variable.linkage = Linkage.linkonce_odr
        super()._optimize_final_module()


class _Unoptimised(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        """Left to the kernel."""

    def _finalize_final_module(self) -> None:
        self._finalized = True  # without machine code


class _SubroutineCompiler(Compiler):
    def define_pipelines(self) -> list[Any]:
        # Set this late, numpy's functions still see the kernel's options, and are not compiled anew for other ones.
        flags = self.state.flags
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        (pipeline,) = super().define_pipelines()
        pipeline.add_pass_after(_BorrowArrays, IRLegalization)
        pipeline.finalize()
        return [pipeline]


@register_pass(mutates_CFG=False, analysis_only=True)
class _BorrowArrays(AnalysisPass):
    """Count no references in a subroutine that neither makes an array nor returns one: its caller holds them all.

    Counting costs two atomic operations for each array in each tuple that is passed, and keeps loops from being
    optimised.
    """

    _name = "borrow_arrays"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        def is_counted(kind: Any) -> bool:
            return state.targetctx.data_model_manager[kind].contains_nrt_meminfo()

        def only_refers(value: ir.Expr) -> bool:
            if value.op == "call":
                return isinstance(state.typemap[value.func.name], types.NamedTupleClass)
            if value.op == "getitem":
                return not is_counted(state.typemap[value.index.name])  # an array as the index makes a copy
            return value.op in REFERRING_OPERATIONS

        made = [
            state.typemap[assignment.target.name]
            for block in state.func_ir.blocks.values()
            for assignment in block.find_insts(ir.Assign)
            if isinstance(assignment.value, ir.Expr) and not only_refers(assignment.value)
        ]
        if not any(map(is_counted, [state.return_type, *made])):
            state.targetctx = state.targetctx.subtarget(enable_nrt=False)
        return False
