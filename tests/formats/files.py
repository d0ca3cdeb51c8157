"""Small input files, and what the tests ask of their reading."""

import numpy as np
import openpyxl
import pytest

from adn._core.errors import InputError, collected_warnings
from adn._core.settings.reading import Reading
from adn._io.networks.reader import read_network

# a ──5── b ──12── c, with the inoculum at a
NODES = "node,x,y,inoculum\na,0,0,1\nb,3,4,0\nc,3,16,0\n"
EDGES = "time_h,source,target,diameter_mm\n24,a,b,0.5\n48,a,b,0.75\n48,b,c,0.25\n"


def write(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def folder(path, nodes=NODES, edges=EDGES):
    write(path / "nodes.csv", nodes)
    write(path / "edges.csv", edges)
    return path


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    path.parent.mkdir(parents=True, exist_ok=True)
    book.save(path)
    return path


def read_and_warnings(path, mm_per_unit=1.0, need_thickness=True, **reading):
    with collected_warnings() as warnings:
        snapshots = read_network(
            str(path), path.parent, mm_per_unit=mm_per_unit, need_thickness=need_thickness, reading=Reading(**reading)
        )
    return snapshots, "\n".join(warnings)


def read(path, **options):
    """The snapshots, which must come without a warning."""
    snapshots, warnings = read_and_warnings(path, **options)
    assert not warnings
    return snapshots


def refusal(function, *arguments, **options):
    with pytest.raises(InputError) as caught:
        function(*arguments, **options)
    return str(caught.value)


def cords(snapshots):
    """Every row as (time, source, target, length, diameter), to nine decimals."""
    return [
        (s.time_h, s.node[a], s.node[b], round(length, 9), round(float(np.sqrt(4 / np.pi * area)), 9))
        for s in snapshots
        for a, b, length, area in zip(s.source, s.target, s.length_mm, s.area_mm2, strict=True)
    ]


CORDS = [(24, "a", "b", 5, 0.5), (48, "a", "b", 5, 0.75), (48, "b", "c", 12, 0.25)]
