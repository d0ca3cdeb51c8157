"""Sparse LU for the balance of a network's nodes, in plain numbers or in complex vectors:

    (leak_i + Σ_j transfer_{i→j}) x_i − Σ_j transfer_{j→i} x_j = supply_i,   or x_i given where i is fixed.

This is a compartmental matrix. Its diagonal is never stored: each pivot is summed afresh from the leak and the
transfers, as Grassmann, Taksar and Heyman do for Markov chains, so a small leak is not lost beside a very short edge.
Eliminating node k updates the rest to its Schur complement,

    transfer_{i→j} += transfer_{i→k} · transfer_{k→j} / pivot_k,     leak_i += transfer_{i→k} · leak_k / pivot_k.

It takes the place of the iterative solver in the paper's appendix "Advection, diffusion and delivery in an initially
empty, static network". `solve` takes reals by node and edge. The kernels work in place, as the `Pattern` numbers them.
"""

from typing import Any, NamedTuple

import numpy as np

from adn._core.arrays import Bools, Floats, Ints
from adn._solver.kernels.compiled import inlined, kernel
from adn._solver.kernels.ordering import Pattern
from adn._solver.kernels.simd import largest_square, load, multiply_add, store

# Nodes with the same links form a supernode. Eliminating them together spares most of the memory traffic.
_SUPERNODE_SIZE = 16
# In a large network most pairs of nodes are too far apart to exchange anything within the time solved for.
_NEGLIGIBLE = 1e-18  # a hundredth of the rounding error
_FEW_LINKS = 24
_SPARSE_SHARE = 0.7  # with more strong links than this, a whole supernode is quicker


class Coupling(NamedTuple):
    """What one edge contributes to the balance of the nodes at its near and far ends."""

    forward: Any  # the transfer from near to far
    near_leak: Any
    near_supply: Any
    backward: Any
    far_leak: Any
    far_supply: Any


def solve(pattern: Pattern, forward: Floats, backward: Floats, leak: Floats, fixed: Bools, given: Floats) -> Floats:
    """Solve for x, where `given` is x_i at fixed nodes and supply_i elsewhere.

    `forward` is each edge's transfer from source to target. Every node must reach a leak or a fixed node.
    """
    transfer = np.zeros(transfer_count(pattern))
    _sum_transfers(pattern.slot, forward, backward, transfer)
    pivot, supply, is_fixed = np.empty(len(leak)), np.empty(len(leak)), np.empty(len(leak), bool)
    pivot[pattern.rank], supply[pattern.rank], is_fixed[pattern.rank] = leak, given, fixed
    x = supply.copy()
    eliminate(pattern.start, pattern.later, transfer, pivot, is_fixed, supply, x, None)
    substitute(pattern.start, pattern.later, transfer, pivot, is_fixed, supply, x)
    return x[pattern.rank]


def transfer_count(pattern: Pattern) -> int:
    """Count the slots for transfers: two for each link, and two for all self-loops."""
    return 2 * len(pattern.later) + 2


@kernel
def _sum_transfers(slots: Ints, forward: Floats, backward: Floats, transfer: Floats) -> None:
    for edge in range(len(slots)):
        transfer[slots[edge]] += forward[edge]
        transfer[slots[edge] ^ 1] += backward[edge]


@inlined
def _add_to(array: Floats, index: int, value: Any) -> None:
    store(array, index, load(array, index) + value)


@inlined
def add_edge(transfer: Floats, leak: Floats, supply: Floats, slot: int, near: int, far: int, edge: Coupling) -> None:
    """Add an edge to the equations. `slot` is that of its transfer from `near` to `far`."""
    _add_to(transfer, slot, edge.forward)
    _add_to(leak, near, edge.near_leak)
    _add_to(supply, near, edge.near_supply)
    _add_to(transfer, slot ^ 1, edge.backward)
    _add_to(leak, far, edge.far_leak)
    _add_to(supply, far, edge.far_supply)


@inlined
def _find_link(later: Ints, link: int, j: int) -> int:
    """Find the first link from `link` on that leads to later[j]."""
    while later[link] != later[j]:
        link += 1
    return link


@inlined
def _list_strong(start: Ints, later: Ints, transfer: Floats, leak: Floats, k: int, lost: float, strong: Ints) -> int:
    """List the links of k that carry, one way or the other, more than a negligible share of what leaks on the spot."""
    count = 0
    for p in range(start[k], start[k + 1]):
        weak_away = largest_square(load(transfer, 2 * p)) < _NEGLIGIBLE**2 * lost
        weak_back = largest_square(load(transfer, 2 * p + 1)) < _NEGLIGIBLE**2 * largest_square(load(leak, later[p]))
        strong[count] = p
        count += not (weak_away and weak_back)
    return count


@inlined
def _update_strong(start: Ints, later: Ints, transfer: Floats, strong: Ints, count: int) -> None:
    """Update the Schur complement for one node, between each two of its strong links."""
    for row in range(count - 1):
        i = before = strong[row]
        link, away, towards = start[later[i]] - 1, load(transfer, 2 * i), load(transfer, 2 * i + 1)
        for column in range(row + 1, count):
            j = strong[column]
            link, before = _find_link(later, link + j - before, j), j  # the neighbour has all the links in between too
            store(transfer, 2 * link, multiply_add(towards, load(transfer, 2 * j), load(transfer, 2 * link)))
            store(transfer, 2 * link + 1, multiply_add(load(transfer, 2 * j + 1), away, load(transfer, 2 * link + 1)))


@inlined
def _update_row(start: Ints, later: Ints, transfer: Floats, first: int, last: int, i: int, stop: int) -> None:
    """Update the Schur complement for the supernode first … last, between later[i] and each of later[i + 1 : stop]."""
    link = start[later[i]]
    for j in range(i + 1, stop):
        link = _find_link(later, link, j)
        onward, back = load(transfer, 2 * link), load(transfer, 2 * link + 1)
        shift, step = 0, start[last + 1] - start[last]
        for _ in range(last + 1 - first):  # all of a supernode's lists end alike, and each is one longer than the next
            onward = multiply_add(load(transfer, 2 * (i - shift) + 1), load(transfer, 2 * (j - shift)), onward)
            back = multiply_add(load(transfer, 2 * (j - shift) + 1), load(transfer, 2 * (i - shift)), back)
            shift, step = shift + step, step + 1
        store(transfer, 2 * link, onward)
        store(transfer, 2 * link + 1, back)


@inlined
def _update_four_rows(start: Ints, later: Ints, transfer: Floats, first: int, last: int, i: int) -> None:
    """Update rows i … i + 3 from column i + 4 on, fetching each value once for all four."""
    p, q, r, s = start[later[i]], start[later[i + 1]], start[later[i + 2]], start[later[i + 3]]
    for j in range(i + 4, start[last + 1]):
        p, q, r, s = _find_link(later, p, j), _find_link(later, q, j), _find_link(later, r, j), _find_link(later, s, j)
        for way in range(2):
            a, b = load(transfer, 2 * p + way), load(transfer, 2 * q + way)
            c, d = load(transfer, 2 * r + way), load(transfer, 2 * s + way)
            row, column, step = 2 * i + 1 - way, 2 * j + way, 2 * (start[last + 1] - start[last])
            for _ in range(last + 1 - first):
                shared = load(transfer, column)
                a, b = multiply_add(load(transfer, row), shared, a), multiply_add(load(transfer, row + 2), shared, b)
                c = multiply_add(load(transfer, row + 4), shared, c)
                d = multiply_add(load(transfer, row + 6), shared, d)
                row, column, step = row - step, column - step, step + 2
            store(transfer, 2 * p + way, a)
            store(transfer, 2 * q + way, b)
            store(transfer, 2 * r + way, c)
            store(transfer, 2 * s + way, d)


@kernel
def eliminate(
    start: Ints,
    later: Ints,
    transfer: Floats,
    leak: Floats,
    fixed: Bools,
    supply: Floats,
    x: Floats,
    strong: Ints | None,
) -> None:
    """Turn the transfers away from each node into shares of its pivot and `leak` into 1 / pivot; pass `supply` on.

    A fixed node has its `x`, absorbs all that reaches it, and keeps its transfers as they are. `strong` is a work
    array for a node's links. If it is given and not empty, updates through negligible links are dropped.
    """
    first: Any = np.int64(0)  # of the supernode that k belongs to; a literal 0 would compile each helper twice
    for k in range(len(fixed)):
        if fixed[k]:
            for p in range(start[k], start[k + 1]):
                _add_to(leak, later[p], load(transfer, 2 * p + 1))
                _add_to(supply, later[p], load(transfer, 2 * p) * load(x, k))
            first = k + 1
            continue
        pivot = load(leak, k)
        for p in range(start[k], start[k + 1]):
            pivot += load(transfer, 2 * p)
        inverse = 1.0 / pivot
        lost, supplied = load(leak, k) * inverse, load(supply, k)
        store(leak, k, inverse)
        for p in range(start[k], start[k + 1]):
            share = load(transfer, 2 * p) * inverse
            store(transfer, 2 * p, share)
            _add_to(supply, later[p], share * supplied)
            _add_to(leak, later[p], load(transfer, 2 * p + 1) * lost)

        links = start[k + 1] - start[k]
        if strong is not None and links > _FEW_LINKS and first == k and len(strong):
            count = _list_strong(start, later, transfer, leak, k, largest_square(lost), strong)
            if count < _SPARSE_SHARE * links:
                _update_strong(start, later, transfer, strong, count)
                first = k + 1
                continue
        if links > 1:
            alike = later[start[k]] == k + 1 and start[k + 2] - start[k + 1] == links - 1
            if alike and k + 1 - first < _SUPERNODE_SIZE and not fixed[k + 1]:
                # The supernode goes on, so only the next node must be up to date.
                _update_row(start, later, transfer, first, k, start[k], start[k + 1])
                continue
            i = start[k]
            while i + 8 < start[k + 1]:
                for row in range(i, i + 3):
                    _update_row(start, later, transfer, first, k, row, i + 4)
                _update_four_rows(start, later, transfer, first, k, i)
                i += 4
            for row in range(i, start[k + 1] - 1):
                _update_row(start, later, transfer, first, k, row, start[k + 1])
        first = k + 1


@kernel
def substitute(
    start: Ints, later: Ints, transfer: Floats, pivot: Floats, fixed: Bools, supply: Floats, x: Floats
) -> None:
    """Find x where it is not fixed, by back substitution after `eliminate`."""
    for k in range(len(fixed) - 1, -1, -1):
        if not fixed[k]:
            value = load(supply, k)
            for p in range(start[k], start[k + 1]):
                value += load(transfer, 2 * p + 1) * load(x, later[p])
            store(x, k, load(pivot, k) * value)


@inlined
def substitute_transposed(
    start: Ints, later: Ints, transfer: Floats, pivot: Floats, fixed: Bools, leak: Floats
) -> None:
    """Solve the transposed equations, with the original `leak` as their right-hand side, in place.

    At a free node the result is the share of its supply that leaks before it reaches a fixed node. At a fixed node
    it is all that leaks per unit of its x.
    """
    for k in range(len(fixed)):
        if not fixed[k]:
            store(leak, k, load(leak, k) * load(pivot, k))
            for p in range(start[k], start[k + 1]):
                _add_to(leak, later[p], load(transfer, 2 * p + 1) * load(leak, k))
    for k in range(len(fixed) - 1, -1, -1):
        for p in range(start[k], start[k + 1]):
            if not fixed[later[p]]:
                _add_to(leak, k, load(transfer, 2 * p) * load(leak, later[p]))
