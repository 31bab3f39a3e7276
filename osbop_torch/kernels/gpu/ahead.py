"""Compile the kernel for a named GPU without having one."""

from typing import Any

import triton
from triton.backends.compiler import GPUTarget
from triton.compiler import ASTSource

from .backend import launch_shape
from .kernel import anneal

_WIDE_POINTERS = ("scores", "keys", "shaping")
_INTEGERS = ("n", "b", "pair_count", "passes", "first")


def compile_for(capability: int, n: int, b: int, equal_weights: bool, shaped: bool = False) -> Any:
    """The compiled kernel, whose `asm["cubin"]` is the binary. `capability` is 80 for sm_80."""
    constants, options = launch_shape(n, b, equal_weights)
    constants |= {} if shaped else {"shaping": None}
    kinds = dict.fromkeys(_WIDE_POINTERS, "*i64") | dict.fromkeys(_INTEGERS, "i32")
    kinds |= dict.fromkeys(constants, "constexpr")
    signature = {name: kinds.get(name, "*i32") for name in anneal.arg_names}
    # A launch finds that torch's tensors start on 16 bytes, and compiles for that.
    aligned = {
        (i,): [["tt.divisibility", 16]] for i, kind in enumerate(signature.values()) if "*" in kind
    }
    source = ASTSource(anneal, signature, constants, aligned)
    return triton.compile(source, GPUTarget("cuda", capability, 32), options)
