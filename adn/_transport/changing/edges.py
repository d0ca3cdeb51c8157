"""An implicit step along each edge: eliminate all that lies between its nodes, and later fill it in again.

A state holds, per cell, the Legendre coefficients q₀, q₁, q₂ of the density q = S c.
"""

from typing import NamedTuple

from adn._arrays import Floats, Ints
from adn._transport.changing.cell import cell_response, dot, times
from adn._transport.compiled import kernel

KEPT = 12  # values that `condense` keeps per cell for `expand`


class Cells(NamedTuple):
    """Per edge, what stays the same through an interval. Edge e has the cells first[e] : first[e + 1]."""

    first: Ints
    source: Ints
    target: Ints
    width: Floats
    curved: Floats
    velocity: Floats
    current: Floats
    uptake: Floats
    dispersion: Floats
    delivery_rate: Floats


@kernel
def condense(
    cells: Cells,
    area: Floats,
    step: float,
    known: Floats,
    kept: Floats,
    forward: Floats,
    backward: Floats,
    leak: Floats,
    added: Floats,
) -> None:
    """Reduce (q − known) / step = ∂q/∂t to transfers per edge, and add to each node's leak and supply."""
    for edge in range(len(area)):
        first, count = cells.first[edge], cells.first[edge + 1] - cells.first[edge]
        width, curved = cells.width[edge], cells.curved[edge]
        storage, weight = area[edge] * width * (1 / step + cells.delivery_rate[edge]), width / step
        conductance = area[edge] * cells.dispersion[edge] / width
        entering = cells.velocity[edge] * area[edge] + cells.current[edge] + cells.uptake[edge] / 2
        loss = cells.uptake[edge] / count
        response = cell_response(storage, conductance, entering, entering - loss, curved)
        ahead = back = leak_source = leak_face = to_source = to_face = 0.0  # of the cells so far, as one
        for place in range(count):
            cell = first + place
            if place and loss:
                left, right = entering - loss * place, entering - loss * (place + 1)
                response = cell_response(storage, conductance, left, right, curved)
            inverse, by_left, by_right, to_left, to_right, (rightward, leftward) = response
            load = known[cell, 0] * weight, known[cell, 1] * (weight / 3), known[cell, 2] * (weight / 5)
            free = times(inverse, load)
            for mode in range(3):
                kept[cell, mode] = free[mode]
                kept[cell, 3 + mode] = by_left[mode]
                kept[cell, 6 + mode] = by_right[mode]
            leak_face, to_face = leak_face + storage * by_left[0], to_face + dot(to_left, free)
            if place:  # the fluxes into the left face sum to zero
                scale = 1 / (leak_face + back + rightward)
                by_source, by_next, alone = ahead * scale, leftward * scale, to_face * scale
                leak_source, to_source = leak_source + leak_face * by_source, to_source + back * alone
                ahead, back = rightward * by_source, back * by_next
            else:
                by_source, by_next, alone = 1.0, 0.0, 0.0
                ahead, back, leak_source, to_source = rightward, leftward, leak_face, to_face
            leak_face = storage * by_right[0] + leak_face * by_next
            to_face = dot(to_right, free) + rightward * alone
            kept[cell, 9], kept[cell, 10], kept[cell, 11] = by_source, by_next, alone
        forward[edge], backward[edge] = ahead, back
        leak[cells.source[edge]] += leak_source
        leak[cells.target[edge]] += leak_face
        added[cells.source[edge]] += to_source
        added[cells.target[edge]] += to_face


@kernel
def expand(
    cells: Cells, area: Floats, step: float, known: Floats, kept: Floats, at_nodes: Floats, slope: Floats
) -> float:
    """Write ∂q/∂t to `slope`, given c at the nodes. Returns the rate of delivery."""
    delivery, per_step = 0.0, 1 / step
    for edge in range(len(area)):
        at_source, right, held = at_nodes[cells.source[edge]], at_nodes[cells.target[edge]], 0.0
        for cell in range(cells.first[edge + 1] - 1, cells.first[edge] - 1, -1):
            left = kept[cell, 9] * at_source + kept[cell, 11] + kept[cell, 10] * right
            held += kept[cell, 0] + kept[cell, 3] * left + kept[cell, 6] * right
            for mode in range(3):
                value = kept[cell, mode] + kept[cell, 3 + mode] * left + kept[cell, 6 + mode] * right
                slope[cell, mode] = (value * area[edge] - known[cell, mode]) * per_step
            right = left
        delivery += cells.delivery_rate[edge] * cells.width[edge] * area[edge] * held
    return delivery
