"""MATLAB files with a matrix `A` of conductances G = r²/L, and the nodes' `coordinates`."""

import struct
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import scipy.io
import scipy.sparse

from adn._core.arrays import Floats, numbered
from adn._core.errors import MAX_EDGES, MAX_UNPACKED_BYTES, InputError
from adn._core.series import Snapshot
from adn._core.settings.reading import Reading
from adn._io.messages import listed, refuse_each, refuse_over
from adn._io.networks.snapshots import UNTIMED
from adn._io.networks.tables import OTHER_THICKNESS
from adn._io.table import LENGTH_UNITS, unit_in_mm
from adn._io.text import first_bytes

_AN_OBJECT = "an object (such as a graph or table, which only MATLAB can open)"
_HEADER_BYTES = 128
_COMPRESSED = 15
_HDF5 = b"\x89HDF"


def read_matlab(path: Path, mm_per_unit: float, reading: Reading, need_thickness: bool) -> Snapshot:
    """Read one frame, with nodes named 1, 2, … L is the distance in the file's own units, so S = π G L."""
    matrix, coordinates = _load_matrices(path, ("A", "coordinates"))
    position = _positions(path, coordinates, matrix.shape)
    upper = _one_triangle(path, scipy.sparse.coo_array(matrix))
    refuse_over(upper.nnz, MAX_EDGES, "edges", path)
    distance = np.linalg.norm(position[upper.row] - position[upper.col], axis=1)
    only_adjacency = upper.nnz > 1 and (upper.data == 1).all()
    if only_adjacency and need_thickness:
        raise InputError(
            f"{path}: A holds only ones, so it gives no thickness. Use the file with conductances; {OTHER_THICKNESS}."
        )
    radius_unit_mm = unit_in_mm(LENGTH_UNITS[reading.thickness_unit or "mm"], mm_per_unit)
    return Snapshot(
        time_h=UNTIMED,
        node=numbered(len(position), first=1),
        xy_mm=position[:, :2] * mm_per_unit,
        inoculum=np.zeros(len(position), dtype=bool),
        source=upper.row.astype(np.int64),
        target=upper.col.astype(np.int64),
        length_mm=distance * mm_per_unit,
        area_mm2=None if only_adjacency else np.pi * upper.data * distance * radius_unit_mm**2,
    )


def _positions(path: Path, coordinates: np.ndarray, shape: tuple[int, ...]) -> Floats:
    """Check `coordinates` against the shape of A, and give it with a row for each node."""
    count = shape[0]
    if shape != (count, count):
        raise InputError(f"{path}: A is {shape[0]} by {shape[1]}. It must be square, with a row for each node.")
    if not count:
        return np.empty((0, 2))
    for candidate in (coordinates, coordinates.T):
        if candidate.shape in ((count, 2), (count, 3)):
            position = scipy.sparse.coo_array(candidate).toarray()
            refuse_each(
                np.flatnonzero(~np.isfinite(position).all(axis=1)),
                lambda node: f"{path}: row {node + 1} of coordinates is not finite. Fix it.",
                path,
            )
            return position
    raise InputError(
        f"{path}: A has {count} nodes, but coordinates is {coordinates.shape[0]} by {coordinates.shape[1]}. "
        "It needs x and y for each node."
    )


def _one_triangle(path: Path, matrix: scipy.sparse.coo_array) -> scipy.sparse.coo_array:
    """Take each edge once, whether the file gives it above the diagonal, below, or both."""
    matrix.eliminate_zeros()
    refuse_each(
        np.flatnonzero(~np.isfinite(matrix.data) | (matrix.data < 0)),
        lambda i: (
            f"{path}: A({matrix.row[i] + 1}, {matrix.col[i] + 1}) is {matrix.data[i]:g}, "
            "but a conductance must be finite and not negative. Fix it."
        ),
        path,
    )
    above, below = scipy.sparse.triu(matrix, 1).tocsr(), scipy.sparse.triu(matrix.T, 1).tocsr()
    larger, smaller = above.maximum(below), above.minimum(below)
    clashes = (larger.multiply(smaller > 0) > smaller * (1 + 1e-5)).tocoo()
    refuse_each(
        np.column_stack([clashes.row, clashes.col]) + 1,
        lambda at: (
            f"{path}: A({at[0]}, {at[1]}) and A({at[1]}, {at[0]}) differ, but stand for one cord. Make A symmetric."
        ),
        path,
    )
    return larger.tocoo()


# Matrices from MATLAB files of every version, sized before they are unpacked.


def _load_matrices(path: Path, names: Sequence[str]) -> list[Any]:
    """Load the named variables, in any letter case, as dense or sparse matrices of floats."""
    head = first_bytes(path, 516)
    load = _from_hdf5 if _HDF5 in (head[:4], head[512:]) else _from_version_5
    try:
        return [_checked(path, name, matrix) for name, matrix in zip(names, load(path, names), strict=True)]
    except InputError:
        raise
    except Exception as error:  # the loaders raise a dozen kinds for a damaged file
        raise InputError(
            f"{path}: cannot be read as a MATLAB file ({error}). It may be cut off: copy or save it again."
        ) from None


def _spellings(path: Path, names: Sequence[str], present: Sequence[str]) -> list[str]:
    spelling = {name.lower(): name for name in present} | {name: name for name in present}
    if missing := [name for name in names if name.lower() not in spelling]:
        raise InputError(
            f"{path}: has no variable {' or '.join(missing)}; it holds {listed(present) or 'none'}. "
            f"Save the network as {' and '.join(names)}."
        )
    return [spelling.get(name, spelling[name.lower()]) for name in names]


def _checked(path: Path, name: str, matrix: Any) -> Any:
    if matrix is None or matrix.ndim != 2 or matrix.dtype.kind not in "biuf":
        raise InputError(f"{path}: {name} is not a matrix of real numbers. Save it as one.")
    refuse_over(max(matrix.shape), 2 * MAX_EDGES, "nodes", path)
    if scipy.sparse.issparse(matrix) and matrix.format == "csc":
        matrix.check_format(full_check=True)
    return matrix.astype(float)


def _from_version_5(path: Path, names: Sequence[str]) -> list[Any]:
    _refuse_oversized(path)
    with path.open("rb") as file:
        wanted = _spellings(path, names, _variables_in(file))
        content = scipy.io.loadmat(file, variable_names=wanted)
    return [content[name] for name in wanted]


def _variables_in(file: BinaryIO) -> list[str]:
    """List the variables. SciPy finds neither the name nor the shape of an object, such as a string or a table."""
    try:
        names = [name for name, _, _ in scipy.io.whosmat(file)]
    except TypeError:
        names = [name for name, _ in scipy.io.matlab.varmats_from_mat(file)]
    return [_AN_OBJECT if name == "None" else name for name in names if name and not name.startswith("__")]


def _refuse_oversized(path: Path) -> None:
    """Refuse a variable that unpacks to too much. Each states its size in its first eight bytes."""
    with path.open("rb") as file:
        order = {b"IM": "<II", b"MI": ">II"}.get(file.read(_HEADER_BYTES)[126:])
        while order and len(tag := file.read(8)) == 8:
            kind, size = struct.unpack(order, tag)
            end = file.tell() + size
            if kind == _COMPRESSED:
                _, size = struct.unpack(order, zlib.decompressobj().decompress(file.read(min(size, 4096)), 8))
            refuse_over(size, MAX_UNPACKED_BYTES, "bytes unpacked", path)
            file.seek(end)


def _from_hdf5(path: Path, names: Sequence[str]) -> list[Any]:
    """Load variables from a file of MATLAB version 7.3, which is HDF5."""
    import h5py

    def is_own(group: Any, name: str) -> bool:
        return isinstance(group.get(name, getlink=True), h5py.HardLink)

    def array(group: Any, name: str) -> np.ndarray:
        if name not in group:  # a sparse matrix of zeros has neither data nor row numbers
            return np.empty(0, dtype=np.int64)
        if not is_own(group, name) or group[name].external or group[name].is_virtual:
            raise InputError(f"{path}: {name} is stored in another file. Save the network in one file.")
        refuse_over(group[name].size * 8, MAX_UNPACKED_BYTES, "bytes unpacked", path)
        return np.asarray(group[name][()])

    def matrix(file: Any, name: str) -> Any:
        item = file[name]
        if "MATLAB_sparse" in item.attrs:
            data, rows, starts = (array(item, part) for part in ("data", "ir", "jc"))
            shape = int(item.attrs["MATLAB_sparse"]), len(starts) - 1
            return scipy.sparse.csc_array((data, rows.astype(np.int64), starts.astype(np.int64)), shape=shape)
        if not isinstance(item, h5py.Dataset) or item.attrs.get("MATLAB_class") == b"char":
            return None
        return np.empty((0, 0)) if item.attrs.get("MATLAB_empty") else array(file, name).T  # stored by column

    with h5py.File(path, "r", locking=False) as file:
        present = [name for name in file if is_own(file, name) and not name.startswith("#")]
        return [matrix(file, name) for name in _spellings(path, names, present)]
