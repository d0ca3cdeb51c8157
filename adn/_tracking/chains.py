"""Runs of edges through nodes of degree two."""

from collections import defaultdict
from collections.abc import Container, Sequence
from typing import NamedTuple


class Chain(NamedTuple):
    """`edges[i]` joins `nodes[i]` and `nodes[i + 1]`, in either direction."""

    nodes: list[int]
    edges: list[int]


def chains(ends: Sequence[tuple[int, int]], stops: Container[int]) -> list[Chain]:
    """Every edge in one chain. Chains end at tips, junctions and `stops`; a bare ring ends where it starts."""
    at: dict[int, list[int]] = defaultdict(list)
    for edge, (source, target) in enumerate(ends):
        at[source].append(edge)
        at[target].append(edge)
    through = {node for node, edges in at.items() if len(edges) == 2 and node not in stops}
    used = [False] * len(ends)

    def walk(node: int, edge: int) -> Chain:
        chain = Chain([node], [])
        while not used[edge]:
            used[edge] = True
            node = sum(ends[edge]) - node
            chain.nodes.append(node)
            chain.edges.append(edge)
            if node in through:
                edge = sum(at[node]) - edge
        return chain

    starts = sorted(at, key=through.__contains__)
    return [walk(node, edge) for node in starts for edge in at[node] if not used[edge]]
