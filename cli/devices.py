"""`osbop-torch devices`"""

import os
from contextlib import suppress

from .terminal import print_table


def devices() -> None:
    """List the devices, their memory and the backends that they can use."""
    import torch

    from osbop_torch.frontend import resolve_device, why_no_cuda, why_not

    memory = "unknown"
    with suppress(AttributeError, ValueError):
        memory = f"{os.sysconf('SC_PAGE_SIZE') * os.sysconf('SC_PHYS_PAGES') / 2**30:.1f} GiB"
    found = [["cpu", f"{torch.get_num_threads()} threads", memory]]
    for index in range(0 if why_no_cuda() else torch.cuda.device_count()):
        card = torch.cuda.get_device_properties(index)
        found.append([f"cuda:{index}", card.name, f"{card.total_memory / 2**30:.1f} GiB"])
    if torch.backends.mps.is_available():
        found.append(["mps", "Apple GPU", "shared"])
    for row in found:
        names = ("numba", "triton", "torch")
        row.append(", ".join(name for name in names if not why_not(name, torch.device(row[0]))))
    print_table(["device", "kind", "memory", "backends"], found)
    print(f"\n--device auto takes {resolve_device('auto')}.")
    if reason := why_no_cuda():
        print(f"CUDA is missing: {reason}.")
    elif reason := why_not("triton", torch.device("cuda")):
        print(f"CUDA will use the slower torch backend: {reason}.")
