"""One cell of an implicit step, solved for any concentrations at its two faces.

On −1 ≤ ξ ≤ 1 the concentration is c₀ + c₁ P₁(ξ) + c₂ P₂(ξ), with Legendre polynomials P. Advection is upwind
Galerkin, and the diffusive flux is a polynomial of one degree more (a hybrid mixed method). Cell means
converge as about h⁵.
"""

from adn._transport.compiled import inlined

Triple = tuple[float, float, float]


@inlined
def dot(first: Triple, second: Triple) -> float:
    return first[0] * second[0] + first[1] * second[1] + first[2] * second[2]


@inlined
def times(matrix: tuple[Triple, Triple, Triple], vector: Triple) -> Triple:
    return dot(matrix[0], vector), dot(matrix[1], vector), dot(matrix[2], vector)


@inlined
def _cross(a: Triple, b: Triple, scale: float) -> Triple:
    return (
        (a[1] * b[2] - a[2] * b[1]) * scale,
        (a[2] * b[0] - a[0] * b[2]) * scale,
        (a[0] * b[1] - a[1] * b[0]) * scale,
    )


@inlined
def _inverse(first: Triple, second: Triple, third: Triple) -> tuple[Triple, Triple, Triple]:
    """The rows of the inverse of the matrix with these columns."""
    scale = 1 / dot(first, _cross(second, third, 1.0))
    return _cross(second, third, scale), _cross(third, first, scale), _cross(first, second, scale)


@inlined
def cell_response(storage: float, conductance: float, left: float, right: float, curved: float) -> tuple:
    """How a cell answers to its load and to its faces.

    `storage` is S h (1/Δt + R), `conductance` is S D / h, and `left` and `right` are Φ at the faces.
    `curved` is 1, or 0 to leave c₂ out.

    Returns the matrix that turns a load into c₀, c₁, c₂; these per unit concentration at the left and at the
    right face; the rows that turn them into the flux out through each face; and the flux out through the
    opposite face per unit concentration at the left and at the right.
    """
    out_left, out_right = max(-left, 0.0), max(right, 0.0)
    in_left, in_right = max(left, 0.0), max(-right, 0.0)
    both, skew = out_right + out_left, out_right - out_left
    through, widening = left + right, (right - left) / 2
    odd, top = 10 * conductance, 14 * conductance * curved
    even = 6 * conductance + top
    inverse = _inverse(
        (storage + 2 * even + both, skew - through, curved * (2 * top + both - 2 * widening)),
        (skew, storage / 3 + 2 * odd + both - 2 / 3 * widening, curved * (skew - through)),
        (2 * top + both, skew, storage / 5 + 2 * top + curved * (both - 0.8 * widening)),
    )
    by_left = times(inverse, (even + in_left, -odd - in_left, top + curved * in_left))
    by_right = times(inverse, (even + in_right, odd + in_right, top + curved * in_right))
    to_left = (even + out_left, -odd - out_left, top + out_left)
    to_right = (even + out_right, odd + out_right, top + out_right)
    across = top / 2 - 3 * conductance
    transfers = dot(to_right, by_left) - across, dot(to_left, by_right) - across
    return inverse, by_left, by_right, to_left, to_right, transfers
