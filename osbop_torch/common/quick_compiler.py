"""Numba's compiler, less the work that it repeats. It uses private parts of one known version.

Numba optimises each function and makes its machine code, then does both again in every caller.
Here the functions that an entry point calls stay as LLVM text, and are optimised once, with it.
Numba also searches all overloads for each `+` that it meets, and tracks the variables' lifetimes
for a counting of references that kernels do without.
"""

import gc
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from types import SimpleNamespace
from typing import Any

from llvmlite import binding as llvm
from numba import types
from numba.core.cgutils import normalize_ir_text
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.ir import Assign
from numba.core.lowering import Lower
from numba.core.postproc import PostProcessor, VariableLifetime
from numba.core.targetconfig import ConfigStack
from numba.core.transforms import canonicalize_cfg
from numba.core.typed_passes import NativeLowering

_resolve_call = types.Function.get_call_type
_post_process = PostProcessor.run
_resolved: dict[Any, tuple[Any, Any]] = {}


class EntryCompiler(Compiler):
    """For a function that Python calls. If the quick way fails, Numba's own has the last word."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._arguments = arguments

    def compile_extra(self, func: Any) -> Any:
        with suppress(Exception):
            return self._compile_quickly(func)
        return Compiler(*self._arguments).compile_extra(func)

    def _compile_quickly(self, func: Any) -> Any:
        from numba.np import arrayobj  # Slow to import, and cached code does not need it.

        codegen = self.state.targetctx.codegen()
        self.state.library = _Whole(codegen, func.__qualname__)
        self.state.library.enable_object_caching()
        # Numba compiles under one lock, so no other package's function meets these changes.
        with (
            _replaced(codegen, "_library_class", _Part),
            _replaced(types.Function, "get_call_type", _remembered_call),
            _replaced(PostProcessor, "run", _without_lifetimes),
            _replaced(NativeLowering, "lowering_class", _Lower),
            _replaced(arrayobj, "make_array", _reading(arrayobj.make_array)),
            _no_garbage_collection(),
        ):
            return super().compile_extra(func)


def without_literals(dispatcher: Any) -> None:
    """Numba would compile it anew for each constant argument, which LLVM folds anyway."""
    template_for = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, kws: template_for(
        tuple(map(types.unliteral, args)), kws
    )


class _Gathering(JITCodeLibrary):
    """Keeps what it is given, untouched, until it is finalised."""

    def __init__(self, codegen: Any, name: str) -> None:
        super().__init__(codegen, name)
        self.texts: list[str] = []
        self.callees: list[Any] = []

    def add_ir_module(self, module: Any) -> None:
        self.texts.append(normalize_ir_text(str(module)))

    def add_linking_library(self, library: Any) -> None:
        self.callees.append(library)


class _Part(_Gathering):
    """A function that only compiled code calls, so it needs no machine code of its own."""

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda *_: None)

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    def finalize(self) -> None:
        """Only if another package's function calls it: they share Numba's own helpers."""
        for text in self.texts:
            self.add_llvm_module(llvm.parse_assembly(text))
        for library in self.callees:
            JITCodeLibrary.add_linking_library(self, library)
        super().finalize()


class _Whole(_Gathering):
    """An entry point, with all that it calls."""

    def finalize(self) -> None:
        self._link(self)
        exported = {function.name for function in self._definitions()}
        for library in self._all_callees():
            if isinstance(library, _Part):
                self._link(library)
            else:
                JITCodeLibrary.add_linking_library(self, library)
        for function in self._definitions():
            if function.name not in exported:
                # Internal ones would merge into one function: no faster, and slower to compile.
                function.linkage = "linkonce_odr"
        super().finalize()

    def _optimize_final_module(self) -> None:
        """Numba's other passes prune the counting of references, which kernels do without."""
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)

    def _link(self, library: _Gathering) -> None:
        for text in library.texts:
            self._final_module.link_in(llvm.parse_assembly(text))

    def _definitions(self) -> list[Any]:
        return [each for each in self._final_module.functions if not each.is_declaration]

    def _all_callees(self) -> list[Any]:
        found = list(dict.fromkeys(self.callees))
        for library in found:
            if isinstance(library, _Part):
                found += [each for each in dict.fromkeys(library.callees) if each not in found]
        return found


class _Lower(Lower):
    def _find_singly_assigned_variable(self) -> None:
        """Keep off the stack what only the first block assigns, such as a tuple of 12 arrays."""
        super()._find_singly_assigned_variable()
        if not self.func_ir.is_generator:
            assigned = {
                offset: [each.target.name for each in block.find_insts(Assign)]
                for offset, block in self.blocks.items()
            }
            times = Counter(name for names in assigned.values() for name in names)
            self._singly_assigned_vars |= {n for n in assigned[self.firstblk] if times[n] == 1}


class _ArrayFields:
    """Numba copies an array's seven fields to the stack to read one. This reads them in place."""

    __slots__ = ("_builder", "_copy", "_model", "_value")

    def __init__(self, model: Any, builder: Any, value: Any, copy: Any) -> None:
        self._model, self._builder, self._value, self._copy = model, builder, value, copy

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            return getattr(self._copy(), name)
        return self._builder.extract_value(self._value, self._model.get_field_position(name))


def _reading(make_array: Any) -> Any:
    @cache
    def for_type(kind: Any) -> Any:
        struct = make_array(kind)

        def make(context: Any, builder: Any, value: Any = None, ref: Any = None) -> Any:
            if value is None or ref is not None:
                return struct(context, builder, value, ref)
            model = context.data_model_manager[kind]
            return _ArrayFields(model, builder, value, lambda: struct(context, builder, value))

        return make if type(kind) is types.Array else struct

    return for_type


def _without_lifetimes(processor: Any, *args: Any, **kwargs: Any) -> None:
    """Where a variable dies matters only to the counting of references."""
    function, flags = processor.func_ir, ConfigStack.top_or_none()
    if flags is None or flags.nrt or function.is_generator:
        _post_process(processor, *args, **kwargs)
    else:
        function.blocks = canonicalize_cfg(function.blocks)
        function.variable_lifetime = VariableLifetime(function.blocks)


def _remembered_call(function: Any, context: Any, args: Any, kws: Any) -> Any:
    if kws:
        return _resolve_call(function, context, args, kws)
    key = function, tuple(args)
    if key not in _resolved:
        signature = _resolve_call(function, context, args, kws)
        _resolved[key] = signature, function.get_impl_key(signature)
    signature, function._impl_keys[signature.args] = _resolved[key]
    return signature


@contextmanager
def _replaced(owner: Any, name: str, value: Any) -> Iterator[None]:
    before = getattr(owner, name)
    setattr(owner, name, value)
    try:
        yield
    finally:
        setattr(owner, name, before)


@contextmanager
def _no_garbage_collection() -> Iterator[None]:
    """The compiler makes millions of objects, and each collection visits all of torch's too."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()
