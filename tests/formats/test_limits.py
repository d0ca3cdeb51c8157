"""Past the limits comes a quick refusal: each file is read by a process with capped memory and CPU time."""

import os
import struct
import subprocess
import sys
import zipfile
import zlib

import h5py
import pytest

from adn._core.errors import MAX_EDGES, MAX_UNPACKED_BYTES
from tests.formats.files import folder, workbook, write

CAPPED_READER = """
import resource, sys
from pathlib import Path
import h5py, python_calamine
import adn._io.networks.matlab
from adn._core.errors import InputError
from adn._io.networks.reader import read_network
from adn._networks.problem_files import read_problem
from adn._core.settings.reading import Reading

in_use = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (in_use + 500_000_000,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
for path in map(Path, sys.argv[1:]):
    try:
        read_problem(path) if path.suffix == ".yaml" else read_network(str(path), path, reading=Reading())
        print("read")
    except InputError as error:
        print(repr(str(error)), flush=True)
"""


def huge_file(root):
    with (folder(root) / "edges.csv").open("r+b") as file:
        file.truncate(MAX_UNPACKED_BYTES + 1)  # sparse, so it takes no room
    return root


def many_rows(root):
    return folder(root, edges=b"source,target\n" + b"a,b\n" * (MAX_EDGES + 1000))


def many_columns(root):
    return folder(root, edges="source,target" + "," * 1_000_000 + "\n" + "a,b\n" * 1000)


def one_endless_line(root):
    return folder(root, edges="a" * 30_000_000)


def problem(root, text):
    return write(root / "problem.yaml", text)


def deep_yaml(root):
    return problem(root, "edges: " + "[" * 200_000)


def yaml_aliases(root):
    levels = (f"a{level + 1}: &a{level + 1} [{', '.join([f'*a{level}'] * 10)}]\n" for level in range(12))
    return problem(root, "a0: &a0 x\n" + "".join(levels))


def large_yaml(root):
    return problem(root, "#" * 2_000_000)


def many_segments(root):
    write(root / "edges.csv", "source,target,length,area,dispersion,segments\na,b,1,1,1,1e12\n")
    return problem(root, "edges: edges.csv\ntimes: 1\n")


def zip_bomb(root):
    path = workbook(root / "net.xlsx", Edges=[["source"]])
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("xl/worksheets/sheet2.xml", " ")
        archive.getinfo("xl/worksheets/sheet2.xml").file_size = 2 * MAX_UNPACKED_BYTES
    return path


def with_sheet(root, cells, shared=""):
    path = workbook(root / "net.xlsx", Edges=[["source"]])
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    members["xl/worksheets/sheet1.xml"] = f"<worksheet><sheetData><row>{cells}</row></sheetData></worksheet>"
    members["xl/sharedStrings.xml"] = f"<sst><si><t>{shared}</t></si></sst>"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def far_cell(root):
    return with_sheet(root, '<c r="A1"><v>1</v></c><c r="XFD1048576"><v>1</v></c>')


def far_row_without_cell_names(root):
    return with_sheet(root, "<c><v>1</v></c>" * 5000 + '</row><row r="1048576"><c><v>1</v></c>')


def repeated_text(root):
    return with_sheet(root, '<c t="s"><v>0</v></c>' * 2000, "x" * 1_000_000)


def xml_entities(root):
    entities = "".join(f'<!ENTITY e{level + 1} "{f"&e{level};" * 10}">' for level in range(10))
    return write(root / "net.graphml", f'<!DOCTYPE g [<!ENTITY e0 "x">{entities}]><graphml>&e10;</graphml>')


def deep_xml(root):
    return write(root / "net.graphml", "<graphml>" + "<a>" * 1_000_000)


def matlab_bomb(root):
    packed = zlib.compress(struct.pack("<II", 14, 4_000_000_000) + bytes(1000))
    return write(root / "net.mat", b"MATLAB 5.0".ljust(124) + b"\0\1IM" + struct.pack("<II", 15, len(packed)) + packed)


def hdf5_bomb(root):
    root.mkdir()
    with h5py.File(root / "net.mat", "w", userblock_size=512) as file:
        for name in ("A", "coordinates"):
            file.create_dataset(name, (10**6, 10**6), "f8", chunks=True)
    return root / "net.mat"


CAUSES = {
    huge_file: "1,000,000,000 bytes",
    many_rows: "rows",
    many_columns: "2,000 columns",
    one_endless_line: "bytes in one line",
    deep_yaml: "20 levels of nesting",
    yaml_aliases: "aliases written out",
    large_yaml: "1,000,000 bytes",
    many_segments: "50,000,000 segments",
    zip_bomb: "bytes unpacked",
    far_cell: "last filled one",
    far_row_without_cell_names: "last filled one",
    repeated_text: "bytes unpacked",
    xml_entities: "declares XML entities",
    deep_xml: "levels of nesting",
    matlab_bomb: "bytes unpacked",
    hdf5_bomb: "bytes unpacked",
}


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory needs Linux")
@pytest.mark.slow
def test_oversized_input_is_refused_under_a_cap_on_memory_and_time(tmp_path):
    paths = [make(tmp_path / make.__name__) for make in CAUSES]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(
        [sys.executable, "-c", CAPPED_READER, *paths], capture_output=True, text=True, env=environment
    )
    assert done.returncode == 0, done.stdout + done.stderr
    for (make, cause), message in zip(CAUSES.items(), done.stdout.splitlines(), strict=True):
        assert cause in message and make.__name__ in message
