"""Sparse LU for the balance of a network's nodes, in plain numbers or in complex vectors:

    (leak_i + Σ_j transfer_{i→j}) x_i − Σ_j transfer_{j→i} x_j = added_i,   or x_i given where i is held.

The diagonal is never stored. Each pivot is summed afresh from the leak and the transfers, as Grassmann,
Taksar and Heyman do for Markov chains, so a small leak is not lost beside a very short edge.

`factor` and `solve` take reals by node and edge, from Python or from a kernel. `eliminate` and
`substitute` work in place, in the numbering of the `Pattern`.
"""

from typing import Any, NamedTuple

import numpy as np

from adn._core.arrays import Bools, Floats, Ints
from adn._solver.kernels.compiled import in_place, inlined, kernel
from adn._solver.kernels.ordering import Pattern
from adn._solver.kernels.simd import largest_square, load, multiply_add, store

_PANEL = 16  # nodes with the same links are eliminated together, which spares most of the memory traffic
# In a large network most pairs of nodes are too far apart to exchange anything within the time solved for.
_NEGLIGIBLE = 1e-18  # a hundredth of the rounding error
_FEW_LINKS = 24
_SPARSE_SHARE = 0.7  # with more strong links than this, a whole panel is quicker


class Factors(NamedTuple):
    transfer: Floats
    pivot: Floats
    held: Bools


@inlined
def add_to(array: Floats, index: int, value: Any) -> None:
    store(array, index, load(array, index) + value)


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
def _bypass_listed(start: Ints, later: Ints, transfer: Floats, strong: Ints, count: int) -> None:
    """Add the routes through one node between each two of its listed links."""
    for row in range(count - 1):
        i = before = strong[row]
        link, away, towards = start[later[i]] - 1, load(transfer, 2 * i), load(transfer, 2 * i + 1)
        for column in range(row + 1, count):
            j = strong[column]
            link, before = _link(later, link + j - before, j), j  # the neighbour has all the links in between too
            store(transfer, 2 * link, multiply_add(towards, load(transfer, 2 * j), load(transfer, 2 * link)))
            store(transfer, 2 * link + 1, multiply_add(load(transfer, 2 * j + 1), away, load(transfer, 2 * link + 1)))


@inlined
def _bypass(start: Ints, later: Ints, transfer: Floats, first: int, last: int, i: int, stop: int) -> None:
    """Add the routes through the panel first … last between its neighbour later[i] and each of later[i + 1 : stop]."""
    link = start[later[i]]
    for j in range(i + 1, stop):
        link = _link(later, link, j)
        onward, back = load(transfer, 2 * link), load(transfer, 2 * link + 1)
        shift, step = 0, start[last + 1] - start[last]
        for _ in range(last + 1 - first):  # all of a panel's lists end alike, and each is one longer than the next
            onward = multiply_add(load(transfer, 2 * (i - shift) + 1), load(transfer, 2 * (j - shift)), onward)
            back = multiply_add(load(transfer, 2 * (j - shift) + 1), load(transfer, 2 * (i - shift)), back)
            shift, step = shift + step, step + 1
        store(transfer, 2 * link, onward)
        store(transfer, 2 * link + 1, back)


@inlined
def _bypass_four(start: Ints, later: Ints, transfer: Floats, first: int, last: int, i: int) -> None:
    """As `_bypass` for i … i + 3 to the end of the list, so that each value is fetched once for all four."""
    for row in range(i, i + 3):
        _bypass(start, later, transfer, first, last, row, i + 4)
    p, q, r, s = start[later[i]], start[later[i + 1]], start[later[i + 2]], start[later[i + 3]]
    for j in range(i + 4, start[last + 1]):
        p, q, r, s = _link(later, p, j), _link(later, q, j), _link(later, r, j), _link(later, s, j)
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


@inlined
def _link(later: Ints, link: int, j: int) -> int:
    """The first link from `link` on that leads to later[j]."""
    while later[link] != later[j]:
        link += 1
    return link


@in_place
def eliminate(start: Ints, later: Ints, transfer: Floats, leak: Floats, held: Bools, strong: Ints) -> None:
    """Turn the transfers away from each node into shares of its pivot, and `leak` into 1 / pivot.

    A held node swallows all that reaches it; it keeps its transfers as they are. `strong` is room for a node's
    links; if it is not empty, routes over links that carry next to nothing are left out.
    """
    first = 0  # of the panel that k belongs to
    for k in range(len(held)):
        if held[k]:
            for p in range(start[k], start[k + 1]):
                add_to(leak, later[p], load(transfer, 2 * p + 1))
            first = k + 1
            continue
        pivot = load(leak, k)
        for p in range(start[k], start[k + 1]):
            pivot += load(transfer, 2 * p)
        inverse = 1.0 / pivot
        lost = load(leak, k) * inverse
        store(leak, k, inverse)
        for p in range(start[k], start[k + 1]):
            store(transfer, 2 * p, load(transfer, 2 * p) * inverse)
            add_to(leak, later[p], load(transfer, 2 * p + 1) * lost)

        links = start[k + 1] - start[k]
        if links > _FEW_LINKS and first == k and len(strong):
            count = _list_strong(start, later, transfer, leak, k, largest_square(lost), strong)
            if count < _SPARSE_SHARE * links:
                _bypass_listed(start, later, transfer, strong, count)
                first = k + 1
                continue
        if links > 1:
            alike = later[start[k]] == k + 1 and start[k + 2] - start[k + 1] == links - 1
            goes_on = alike and k + 1 - first < _PANEL and not held[k + 1]
            if goes_on:  # only the next node must be up to date
                _bypass(start, later, transfer, first, k, start[k], start[k + 1])
                continue
            i = start[k]
            while i + 8 < start[k + 1]:
                _bypass_four(start, later, transfer, first, k, i)
                i += 4
            for rest in range(i, start[k + 1] - 1):
                _bypass(start, later, transfer, first, k, rest, start[k + 1])
        first = k + 1


@in_place
def substitute(
    start: Ints, later: Ints, transfer: Floats, pivot: Floats, held: Bools, added: Floats, x: Floats
) -> None:
    """Fill in x where it is not held; `added` is used up."""
    for k in range(len(held)):
        value = load(x, k) if held[k] else load(added, k)
        for p in range(start[k], start[k + 1]):
            add_to(added, later[p], load(transfer, 2 * p) * value)
    for k in range(len(held) - 1, -1, -1):
        if not held[k]:
            value = load(added, k)
            for p in range(start[k], start[k + 1]):
                value += load(transfer, 2 * p + 1) * load(x, later[p])
            store(x, k, load(pivot, k) * value)


@inlined
def leaking_shares(start: Ints, later: Ints, transfer: Floats, pivot: Floats, held: Bools, leak: Floats) -> None:
    """The transposed problem. At a free node, the original `leak` becomes the share of what is added there that
    leaks before it reaches a held node. At a held node, it becomes all that leaks per unit of its x.
    """
    for k in range(len(held)):
        if not held[k]:
            store(leak, k, load(leak, k) * load(pivot, k))
            for p in range(start[k], start[k + 1]):
                add_to(leak, later[p], load(transfer, 2 * p + 1) * load(leak, k))
    for k in range(len(held) - 1, -1, -1):
        for p in range(start[k], start[k + 1]):
            if not held[later[p]]:
                add_to(leak, k, load(transfer, 2 * p) * load(leak, later[p]))


@kernel
def factor(pattern: Pattern, forward: Floats, backward: Floats, leak: Floats, held: Bools) -> Factors:
    """`forward` is each edge's transfer from source to target. Every node must reach a leak or a held node."""
    factors = Factors(np.zeros(2 * len(pattern.later) + 2), np.empty_like(leak), np.empty_like(held))
    for edge, slot in enumerate(pattern.slot):
        factors.transfer[slot] += forward[edge]
        factors.transfer[slot ^ 1] += backward[edge]
    for node, k in enumerate(pattern.rank):
        factors.pivot[k], factors.held[k] = leak[node], held[node]
    eliminate(pattern.start, pattern.later, factors.transfer, factors.pivot, factors.held, pattern.later[:0])
    return factors


@kernel
def solve(pattern: Pattern, factors: Factors, given: Floats) -> Floats:
    """x, where `given` is x_i at held nodes and added_i elsewhere."""
    added, x = np.empty_like(given), np.empty_like(given)
    for node, k in enumerate(pattern.rank):
        added[k] = x[k] = given[node]
    substitute(pattern.start, pattern.later, factors.transfer, factors.pivot, factors.held, added, x)
    for node, k in enumerate(pattern.rank):
        added[node] = x[k]
    return added
