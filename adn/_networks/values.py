"""Numbers, names and `Steps` as a user gives them, checked and turned into arrays.

A pandas Series is matched to the edges by its index, never by its order.
"""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from adn._core.arrays import Bools, Floats, Ints
from adn._core.errors import InputError, warn
from adn._io.messages import nearest, quoted, refuse_each

Range = Literal["a finite number", "a number, zero or more", "a number above zero", "a whole number"]


class Steps:
    """A quantity that takes each value from its time on.

    `Steps({0: 2.0, 5: 0.0})` is a pulse of height 2 that lasts until t = 5. Before the first time, a condition
    at a node is zero, and a velocity or a dispersion is that of the network.

    Parameters
    ----------
    value_from_time
        A dictionary from time to value, or a pandas Series indexed by time. As a velocity or a dispersion of the
        whole network, a value may also be a list or a Series, with a number for each edge.

    Examples
    --------
    >>> pipe = adn.Network(["in"], ["out"], length=2, area=1, dispersion=1)
    >>> pulse = adn.Steps({0: 2.0, 5: 0.0})
    >>> adn.solve(pipe, [3, 8], inflow={"in": pulse}).budget["amount"].round(3).tolist()
    [6.0, 10.0]
    """

    def __init__(self, value_from_time: "Mapping[float, ArrayLike] | pd.Series") -> None:
        if not isinstance(value_from_time, Mapping | pd.Series) or not len(value_from_time):
            raise InputError("Steps takes a dictionary of at least one time and value: Steps({0: 2, 5: 0}).")
        times, values = zip(*value_from_time.items(), strict=True)
        time = numbers(times, len(times), "a number, zero or more", "The time", lambda at: "a step")
        if len(np.unique(time)) < len(time):
            raise InputError("Two steps have the same time. Keep one.")
        if any(map(pd.api.types.is_list_like, values)):
            value = np.fromiter(values, object)
        else:
            value = numbers(
                values, len(times), "a finite number", "The value", lambda at: f"the step at {shown(times[at])}"
            )
        self.times, self.values = np.sort(time), value[np.argsort(time)]

    def __repr__(self) -> str:
        return f"Steps({dict(zip(self.times.tolist(), self.values.tolist(), strict=True))})"


def shown(value: object) -> str:
    """Write a user's name or value for a message, so that 7 and '7' look different."""
    return quoted(str(value)) if isinstance(value, str) else str(value)[:60]


def names(values: Iterable[Hashable], what: str) -> pd.Index:
    """Make an index of any hashable values, tuples included, each kept as it is."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"{what} must be a list of names, not {shown(values)}.")
    is_column = isinstance(values, pd.Series | pd.Index | np.ndarray) and values.ndim == 1
    index = pd.Index(values if is_column else list(values), tupleize_cols=False).to_flat_index()
    if isinstance(index, pd.CategoricalIndex):
        index = pd.Index(np.asarray(index))
    refuse_each(np.flatnonzero(index.isna()), lambda row: f"{what} has no name in row {row}.", what)
    return index.rename(None)


def positions_of(wanted: pd.Index, known: pd.Index, kind: str, what: str) -> Ints:
    """Find where each of the `wanted` names stands among the `known`."""
    found = known.get_indexer(wanted).astype(np.int64)

    def unknown(name: Hashable) -> str:
        alike = known[:100_000][known[:100_000].map(str) == str(name)]
        hint = f" Did you mean {shown(alike[0])}?" if len(alike) else nearest(str(name), map(str, known))
        return f"{what}: the network has no {kind} {shown(name)}.{hint}"

    refuse_each(wanted[found < 0].unique(), unknown, what)
    return found


def numbers(values: Any, count: int, wanted: Range, what: str, row: Callable[[int], str]) -> Floats:
    """Check and give `count` numbers, from as many or from one for all. `row` names the place of a bad one."""
    given = values if isinstance(values, np.ndarray | pd.Series | pd.Index) else np.array(values, dtype=object)
    given = np.asarray(given)
    if given.shape not in ((), (count,)):
        raise InputError(f"{what} needs one value or {count:,}, but has the shape {given.shape}.")
    flat = given.reshape(-1)
    found = pd.to_numeric(flat, errors="coerce") if flat.dtype.kind in "OUfiu" else np.full(len(flat), np.nan)
    found = np.where(np.isreal(found), np.real(found), np.nan).astype(float)
    good = np.isfinite(found) & {
        "a finite number": True,
        "a number, zero or more": found >= 0,
        "a number above zero": found > 0,
        "a whole number": (found >= 0) & (found == np.round(found)),
    }[wanted]  # fmt: skip

    def bad(at: int) -> str:
        return f"{what}{' of ' + row(at) if given.ndim else ''} is {shown(flat[at])}, but must be {wanted}."

    refuse_each(np.flatnonzero(~good), bad, what)
    return found if given.ndim else np.full(count, found[0])


def matched(values: Any, labels: Sequence[pd.Index], what: str) -> Any:
    """Put a Series in the order of the first of `labels` that its index covers. Anything else stays as it is."""
    if not isinstance(values, pd.Series):
        return values
    index, lacking = values.index.to_flat_index(), []
    for wanted in (each.to_flat_index() for each in labels):
        if index.equals(wanted):
            return values
        missing = wanted[~wanted.isin(index)]
        if len(missing):
            lacking.append(missing)
        elif index.is_unique and wanted.is_unique:
            ordered = values.iloc[index.get_indexer(wanted)]
            _warn_if_index_is_default(values, ordered, what)
            return ordered
    if len(lacking) == len(labels):
        cause = f"it has no entry for {shown(min(lacking, key=len)[0])}"
    else:
        repeated = next(each[each.duplicated()][0] for each in (index, *labels) if not each.is_unique)
        cause = f"{shown(repeated)} occurs twice"
    raise InputError(
        f"{what} is a pandas Series, so it is matched to the edges by its index, but {cause}. Index it like the "
        "table of edges or by the edges' names, or pass its .to_numpy() to take the values in their order."
    )


def _warn_if_index_is_default(given: pd.Series, ordered: pd.Series, what: str) -> None:
    """Warn if values moved because of the index 0, 1, 2, …, which pandas also gives to a Series made from a list."""
    is_default = given.index.name is None and given.index.equals(pd.RangeIndex(len(ordered)))
    if is_default and not given.equals(ordered.reset_index(drop=True)):
        warn(
            "matched_by_index",
            "this pandas Series has the default index 0, 1, 2, …, and the edges stand in another order. It was matched "
            "to them by its index, and not by its order. To go by its order, pass its .to_numpy(); to go by its index "
            "without this warning, pass its .loc[edges.index].",
            frame=what,
        )


def is_by_name(values: Any) -> bool:
    """Tell whether this is a Series whose index says that it holds the edges' names."""
    return isinstance(values, pd.Series) and values.index.name == "edge"


def disagree(first: Floats, second: Floats) -> Bools:
    """Tell where two columns that should say the same differ by more than the rounding of three digits."""
    return np.abs(first - second) > 0.01 * np.maximum(np.abs(first), np.abs(second))
