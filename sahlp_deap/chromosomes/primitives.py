"""What operators may do to a chromosome. Each representation implements these on its own data.

The element type of `genes` picks the implementation at compile time. Listings fill a buffer in
ascending order and return their length, so both representations make the same search from one seed.
"""

from collections.abc import Callable
from typing import Any

from numba import types
from numba.extending import overload

from sahlp_deap.chromosomes import lists, sets
from sahlp_deap.compiled import Ints, helper, helper_options, kernel

LOOSE = lists.LOOSE


def _primitive(name: str) -> Callable[..., Any]:
    def primitive(genes: Ints, *arguments: Any) -> Any:
        raise TypeError(f"{name} can be called only from compiled code")

    @overload(primitive, jit_options=helper_options() | {"forceinline": True}, strict=False)
    def implementation(genes: Any, *arguments: Any) -> Any:
        return getattr(lists if genes.dtype == types.int32 else sets, name)

    return primitive


clear = _primitive("clear")  # (genes): make every node loose
copy = _primitive("copy")  # (source, target)
hub_of = _primitive("hub_of")  # (genes, node): its hub, or LOOSE
list_hubs = _primitive("list_hubs")  # (genes, found)
list_spokes = _primitive("list_spokes")  # (genes, hub, found)
list_loose = _primitive("list_loose")  # (genes, found)
count_spokes = _primitive("count_spokes")  # (genes, hub)
tally = _primitive("tally")  # (genes, supply, load): each hub's load
detach = _primitive("detach")  # (genes, spoke)
attach = _primitive("attach")  # (genes, loose node, hub)
open_hub = _primitive("open_hub")  # (genes, loose node)
close_hub = _primitive("close_hub")  # (genes, hub): its whole cluster comes loose
decode = _primitive("decode")  # (genes, allocation)


@helper
def encode(genes: Ints, allocation: Ints) -> None:
    clear(genes)
    for node in range(len(allocation)):
        if allocation[node] == node:
            open_hub(genes, node)
    for node in range(len(allocation)):
        if allocation[node] != node:
            attach(genes, node, allocation[node])


@kernel
def encode_all(genes: Ints, allocations: Ints) -> bool:
    """Write allocations as chromosomes. Returns False, part of the way, if one of them is no network."""
    for row in range(len(genes)):
        allocation = allocations[row]
        for node in range(len(allocation)):
            hub = allocation[node]
            if not 0 <= hub < len(allocation) or allocation[hub] != hub:
                return False
        encode(genes[row], allocation)
    return True


@kernel
def decode_all(genes: Ints, allocations: Ints) -> None:
    for row in range(len(genes)):
        decode(genes[row], allocations[row])
