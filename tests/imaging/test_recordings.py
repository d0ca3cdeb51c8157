"""Each page of a microscope's stack gets the time, channel and file that the recording gives it."""

import json
import struct

import numpy as np
import pytest
import tifffile
from PIL import Image

from adn._core.errors import InputError, collected_warnings
from adn._core.settings.imaging import Imaging
from adn._core.settings.reading import Reading
from adn._imaging.files.frames import find_frames
from adn._imaging.files.load import read_header, read_samples

SHAPE = (20, 30)
OME = '<?xml version="1.0"?><OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06" UUID="urn:{}">{}</OME>'


def page(time, channel=0, position=0):
    """A page whose grey level tells which it is."""
    return np.full(SHAPE, 100 * position + 10 * channel + time, np.uint8)


def read(path, pattern=None, **settings):
    """The frames' times and grey levels, and what was said by its code."""
    with collected_warnings() as said:
        frames = find_frames(pattern or path.name, path.parent, Imaging(**settings), Reading())
    levels = [int(read_samples(frame)[0, 0, 0]) for frame in frames]
    return [frame.time_h for frame in frames], levels, {text.code: text for text in said}


def write_pages(path, pages, description):
    with tifffile.TiffWriter(path) as tiff:
        for index, pixels in enumerate(pages):
            tiff.write(pixels, description=None if index else description, metadata=None)


def ome_image(files, times, channels):
    """`files` gives the time and channel of each page in each file."""
    data = "".join(
        f'<TiffData IFD="{index}" FirstT="{time}" FirstC="{channel}">'
        f'<UUID FileName="{name}">urn:{name}</UUID></TiffData>'
        for name, pages in files.items()
        for index, (time, channel) in enumerate(pages)
    )
    return (
        f'<Image><Pixels DimensionOrder="XYCZT" Type="uint8" SizeX="30" SizeY="20" SizeZ="1" SizeC="{channels}" '
        f'SizeT="{times}" TimeIncrement="2" TimeIncrementUnit="h">{data}</Pixels></Image>'
    )


def write_ome(folder, files, times, channels=1):
    for name, pages in files.items():
        write_pages(folder / name, [page(*each) for each in pages], OME.format(name, ome_image(files, times, channels)))
    return folder / next(iter(files))


def in_turn(times, channels=2):
    return [(time, channel) for time in range(times) for channel in range(channels)]


def write_micromanager(path, position, pages, summary, elapsed_ms=lambda time: 7.2e6 * time):
    """As Micro-Manager does: a summary after the TIFF header, the pages, and an index of where each is."""
    summary = json.dumps({"MicroManagerVersion": "2.0", "Prefix": "run", "Interval_ms": 7.2e6, **summary}).encode()
    content, index = bytearray(40) + summary + bytes(len(summary) % 2), b""
    first = len(content)
    for count, (time, channel) in enumerate(pages, 1):
        start, size = len(content), page(0).size
        record = json.dumps({"ElapsedTime-ms": elapsed_ms(time)}).encode().ljust(40) + b"\0\0"
        tags = {256: 30, 257: 20, 258: 8, 259: 1, 262: 1, 273: start + 162, 277: 1, 278: 20, 279: size}
        entries = [(tag, 4, 1, value) for tag, value in tags.items()] + [(51123, 2, 42, start + 162 + size)]
        directory = struct.pack("<H", len(entries)) + b"".join(struct.pack("<HHII", *entry) for entry in entries)
        directory += struct.pack("<I", (start + 162 + size + 42) * (count < len(pages)))
        content += directory.ljust(162, b"\0") + page(time, channel, position).tobytes() + record
        index += struct.pack("<5I", channel, 0, time, position, start)
    content[:40] = struct.pack(
        "<2sH9I", b"II", 42, first, 54773648, len(content), 483765892, 0, 99384722, 0, 2355492, len(summary)
    )
    path.write_bytes(content + struct.pack("<II", 3453623, len(pages)) + index)
    return path


@pytest.mark.parametrize("time_first", [False, True])
@pytest.mark.parametrize("others_copied", [False, True])
def test_of_micromanagers_positions_only_the_named_one_is_read(time_first, others_copied, tmp_path):
    summary = {"Frames": 3, "Channels": 2, "Positions": 2, "TimeFirst": time_first}
    for position in (0, 1) if others_copied else (1,):
        path = write_micromanager(tmp_path / f"run_MMStack_Pos{position}.ome.tif", position, in_turn(3), summary)
    assert read(path, stack_channel=2)[:2] == ([2, 4, 6], [110, 111, 112])
    with pytest.raises(InputError, match=r"3 \(time\) × 2 \(channel\)"):
        read(path)


def test_micromanagers_positions_in_one_file_are_refused(tmp_path):
    path = write_micromanager(tmp_path / "run_MMStack.ome.tif", 0, in_turn(2), {"Frames": 2, "Positions": 2})
    content = bytearray(path.read_bytes())
    for entry in (1, 3):  # what was the second channel becomes a second position
        at = len(content) - 20 * (4 - entry)
        content[at : at + 16] = struct.pack("<4I", 0, 0, entry // 2, 1)
    path.write_bytes(content)
    with pytest.raises(InputError, match="2 separate series"):
        read(path)


def test_micromanagers_clock_counts_in_a_recording_that_was_paused_and_stopped_early(tmp_path):
    summary = {"Frames": 9, "Channels": 2}
    path = write_micromanager(tmp_path / "run_MMStack.ome.tif", 0, in_turn(4)[:-1], summary, lambda t: 7.2e6 * t**2)
    assert read(path, stack_channel=1)[:2] == ([2, 4, 10, 20], [0, 1, 2, 3])
    assert read(path, stack_channel=2)[:2] == ([2, 4, 10], [10, 11, 12])


def test_micromanagers_second_file_is_read(tmp_path):
    summary = {"Frames": 4, "Channels": 2}
    write_micromanager(tmp_path / "run_MMStack_Pos0_1.ome.tif", 0, in_turn(4)[5:], summary)
    path = write_micromanager(tmp_path / "run_MMStack_Pos0.ome.tif", 0, in_turn(4)[:5], summary)
    assert read(path, stack_channel=2)[:2] == ([2, 4, 6, 8], [10, 11, 12, 13])


@pytest.mark.parametrize("named", ["a.ome.tif", "b.ome.tif"])
def test_a_recording_goes_on_in_a_second_file_even_between_two_channels(named, tmp_path):
    write_ome(tmp_path, {"a.ome.tif": in_turn(4)[:3], "b.ome.tif": in_turn(4)[3:]}, 4, 2)
    times, levels, said = read(tmp_path / named, stack_channel=2)
    assert (times, levels) == ([2, 4, 6, 8], [10, 11, 12, 13])
    assert {text.level for text in said.values()} == {"note"}
    with collected_warnings():
        frames = find_frames(named, tmp_path, Imaging(stack_channel=2), Reading())
    assert {path.name for frame in frames for path in frame.files} == {"a.ome.tif", "b.ome.tif"}


def test_a_missing_file_is_named_and_the_later_times_stay_true(tmp_path):
    pages = in_turn(6, 1)
    path = write_ome(tmp_path, {"a.ome.tif": pages[:2], "b.ome.tif": pages[2:4], "c.ome.tif": pages[4:]}, 6)
    (tmp_path / "b.ome.tif").unlink()
    times, levels, said = read(path)
    assert (times, levels) == ([2, 4, 10, 12], [0, 1, 4, 5])
    assert "goes on in b.ome.tif, which" in said["recording_incomplete"]
    assert read(path, frame_interval_h=2)[0] == times


def test_a_file_for_each_channel_gives_the_named_one(tmp_path):
    write_ome(tmp_path, {f"c{channel}.ome.tif": [(time, channel) for time in range(3)] for channel in (0, 1)}, 3, 2)
    assert read(tmp_path / "c1.ome.tif")[:2] == ([2, 4, 6], [10, 11, 12])
    assert read(tmp_path / "c0.ome.tif", stack_channel=2)[1] == [10, 11, 12]


@pytest.mark.parametrize("channels", [1, 2])
def test_a_file_for_each_time_gives_its_own_picture_to_a_pattern(channels, tmp_path):
    files = {f"d{time + 1}.ome.tif": [(time, channel) for channel in range(channels)] for time in range(3)}
    path = write_ome(tmp_path, files, 3, channels)
    assert read(path, "d{day}.ome.tif", stack_channel=1) == ([24, 48, 72], [0, 1, 2], {})


def test_metadata_in_a_companion_file_are_read_or_asked_for(tmp_path):
    path = tmp_path / "a.ome.tif"
    pointer = '<BinaryOnly MetadataFile="a.companion.ome" UUID="urn:all"/>'
    write_pages(path, [page(*each) for each in in_turn(3)], OME.format(path.name, pointer))
    with pytest.raises(InputError, match=r"recorded in a\.companion\.ome"):
        read(path, frame_interval_h=1)
    (tmp_path / "a.companion.ome").write_text(OME.format("all", ome_image({path.name: in_turn(3)}, 3, 2)))
    assert read(path, stack_channel=2)[:2] == ([2, 4, 6], [10, 11, 12])


def test_a_second_file_that_points_to_the_first_for_its_metadata_gives_the_whole_recording(tmp_path):
    write_ome(tmp_path, {"a.ome.tif": in_turn(4)[:4], "b.ome.tif": in_turn(4)[4:]}, 4, 2)
    pointer = OME.format("b.ome.tif", '<BinaryOnly MetadataFile="a.ome.tif" UUID="urn:a.ome.tif"/>')
    write_pages(tmp_path / "b.ome.tif", [page(*each) for each in in_turn(4)[4:]], pointer)
    assert read(tmp_path / "b.ome.tif", stack_channel=2)[:2] == ([2, 4, 6, 8], [10, 11, 12, 13])


def one_time_after_another(path):
    with tifffile.TiffWriter(path) as tiff:
        for time in range(3):
            tiff.write(np.stack([page(time, 0), page(time, 1)]), metadata={"axes": "CYX"})


IMAGEJ = "ImageJ=1.54f\nimages=100\nchannels=2\nframes=50\nhyperstack=true\n"
UNFINISHED = {
    "a.ome.tif": lambda path: write_ome(path.parent, {path.name: in_turn(4)[:-1]}, 50, 2),
    "imagej.tif": lambda path: write_pages(path, [page(*each) for each in in_turn(4)[:-1]], IMAGEJ),
    "appended.tif": one_time_after_another,
}


@pytest.mark.parametrize("name", UNFINISHED)
def test_two_channels_of_an_unfinished_recording_do_not_become_two_times(name, tmp_path):
    UNFINISHED[name](tmp_path / name)
    times, levels, said = read(tmp_path / name, stack_channel=2, frame_interval_h=2)
    assert (times, levels) == ([2, 4, 6], [10, 11, 12])
    assert all(text.level == "note" for text in said.values())
    with pytest.raises(InputError, match="stack_channel"):
        read(tmp_path / name, frame_interval_h=2)


def test_more_pages_than_described_are_refused_if_there_are_channels(tmp_path):
    description = "ImageJ=1.54f\nimages=4\nchannels=2\nframes=2\n"
    write_pages(tmp_path / "a.tif", [page(*each) for each in in_turn(3)], description)
    with pytest.raises(InputError, match="has 6 pages, but describes 4"):
        read(tmp_path / "a.tif", stack_channel=1, frame_interval_h=1)


def clocked(folder, elapsed, unit, **metadata):
    plane = {"DeltaT": elapsed} | ({"DeltaTUnit": [unit] * len(elapsed)} if unit else {})
    stack = np.stack([page(time) for time in range(len(elapsed))])
    metadata |= {"axes": "TYX", "Plane": plane}
    tifffile.imwrite(folder / "a.ome.tif", stack, photometric="minisblack", metadata=metadata)
    return folder / "a.ome.tif"


EVERY_2_H = {"TimeIncrement": 2, "TimeIncrementUnit": "h"}


@pytest.mark.parametrize(
    ("elapsed", "unit", "planned", "times", "warning"),
    [
        ([0, 120, 480, 600], "min", EVERY_2_H, [2, 4, 10, 12], None),
        ([5, 3605, 7205, 18005], None, {}, [1, 2, 3, 6], None),
        ([0.3, 7201, 14403, 21599], "s", EVERY_2_H, [2, 4, 6, 8], None),
        ([0, 0, 0, 0], "s", EVERY_2_H, [2, 4, 6, 8], None),
        ([0, 10, 20, 30], "h", EVERY_2_H, [2, 12, 22, 32], "clock_contradicted"),
    ],
    ids=["paused", "no interval", "seconds late", "no clock", "another interval"],
)
def test_the_microscopes_clock_gives_the_times(elapsed, unit, planned, times, warning, tmp_path):
    found, _, said = read(clocked(tmp_path, elapsed, unit, **planned))
    assert found == pytest.approx(times, abs=1e-9)
    assert [code for code, text in said.items() if text.level == "warning"] == [warning] * bool(warning)


def test_a_set_interval_overrules_the_clock_with_a_warning(tmp_path):
    times, _, said = read(clocked(tmp_path, [0, 2, 8, 10], "h", **EVERY_2_H), frame_interval_h=2)
    assert times == [2, 4, 6, 8]
    assert "2 to 6 h apart" in said["interval_contradicted"]


@pytest.mark.parametrize("suffix", ["gif", "png", "webp"])
@pytest.mark.parametrize(
    ("shown", "times"), [([0, 0, 0, 1, 2], [1, 4, 5]), ([0, 1, 1, 2], [1, 2, 4]), ([0, 1, 2, 2], [1, 2, 3])]
)
def test_equal_frames_that_an_animation_merged_keep_their_time(shown, times, suffix, tmp_path):
    first, *others = (Image.fromarray(page(50 * time)) for time in shown)
    first.save(tmp_path / f"a.{suffix}", save_all=True, append_images=others, duration=200, lossless=True)
    found, levels, said = read(tmp_path / f"a.{suffix}", frame_interval_h=1)
    assert (found, levels) == (times, [0, 50, 100])
    assert ("pages_merged" in said) == (times != [1, 2, 3])


@pytest.mark.parametrize(
    ("tunit", "hours", "unit", "mm"),
    [
        ("hours", 3, "microns", 1e-4),
        ("Days", 72, "\\u00B5m", 1e-4),
        ("mins", 0.05, "Micrometers", 1e-4),
        ("ms", 3 / 3.6e6, "millimetres", 0.1),
        ("seconds", 3 / 3600, "inch", None),
    ],
)
def test_imagejs_units_are_read_as_people_type_them(tunit, hours, unit, mm, tmp_path):
    metadata = {"axes": "TYX", "finterval": 3, "tunit": tunit, "unit": unit}
    tifffile.imwrite(
        tmp_path / "a.tif", np.stack([page(0), page(1)]), imagej=True, resolution=(10, 10), metadata=metadata
    )
    assert read(tmp_path / "a.tif")[0] == pytest.approx([hours, 2 * hours])
    assert read_header(tmp_path / "a.tif").mm_per_pixel == (mm and pytest.approx((mm, mm)))


def test_the_spacing_that_set_scale_writes_makes_no_slices_but_a_true_one_does(tmp_path):
    for spacing in (0.1, 0.5):
        metadata = {"axes": "ZYX", "finterval": 3, "tunit": "h", "unit": "mm", "spacing": spacing}
        stack = np.stack([page(0), page(1)])
        tifffile.imwrite(tmp_path / f"{spacing}.tif", stack, imagej=True, resolution=(10, 10), metadata=metadata)
    assert read(tmp_path / "0.1.tif")[0] == [3, 6]
    with pytest.raises(InputError, match="no times"):
        read(tmp_path / "0.5.tif")


@pytest.mark.parametrize(
    ("start", "kind"),
    [
        (b"\0\0\0\x20ftypisom", "a video"),
        (b"\0\0\0\x14ftypqt  ", "a video"),
        (b"RIFF\n\1\0\0AVI LIST", "a video"),
        (b"\x1a\x45\xdf\xa3", "a video"),
        (b"%PDF-1.7", "a PDF"),
    ],
)
def test_a_sound_file_that_is_not_read_is_told_what_it_is(start, kind, tmp_path):
    (tmp_path / "film").write_bytes(start + bytes(100))
    with pytest.raises(InputError, match=f"film: is {kind}"):
        read(tmp_path / "film", frame_interval_h=1)
