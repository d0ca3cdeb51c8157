"""The same picture gives the same network however it was saved, and a bad file is refused by name."""

import struct
import tracemalloc
import zlib

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageOps

from adn._core.errors import AdnWarning, InputError
from adn._core.settings.imaging import Imaging
from adn._core.settings.reading import Reading
from adn._imaging.files.frames import find_frames
from adn._imaging.files.load import Frame, inspect_frame, read_header, read_samples
from adn._imaging.files.picture import load_picture
from tests.imaging.pictures import TREE, degrees, draw, extract, extract_file, length_of, saved

GREY = draw(TREE)
RGB = np.dstack([GREY] * 3)
OPAQUE = np.full_like(GREY, 255)
LOSSLESS = {
    "rgba.png": lambda path: saved(np.dstack([RGB, OPAQUE]), path),
    "grey_alpha.png": lambda path: saved(np.dstack([GREY, OPAQUE]), path),
    "palette.png": lambda path: Image.fromarray(GREY).convert("P").save(path),
    "16_bit.png": lambda path: saved(GREY.astype(np.uint16) * 257, path),
    "12_bit_colour.png": lambda path: path.write_bytes(imagecodecs.png_encode(RGB.astype(np.uint16) * 16)),
    "8_bit.tif": lambda path: tifffile.imwrite(path, GREY),
    "12_bit_big_endian.tif": lambda path: tifffile.imwrite(path, GREY.astype(np.uint16) * 16, byteorder=">"),
    "float.tif": lambda path: tifffile.imwrite(path, GREY.astype(np.float32) / 255),
    "lzw_colour.tif": lambda path: tifffile.imwrite(path, RGB, compression="lzw"),
    "planes.tif": lambda path: tifffile.imwrite(path, np.stack([GREY] * 3), photometric="rgb", planarconfig="separate"),
    "white_is_zero.tif": lambda path: tifffile.imwrite(path, 255 - GREY, photometric="miniswhite"),
    "green_only.tif": lambda path: tifffile.imwrite(path, RGB * np.array([0, 1, 0], np.uint8)),
    "padded_rgb.tif": lambda path: tifffile.imwrite(path, np.dstack([RGB, OPAQUE]), extrasamples=["unspecified"]),
    "tiff_called.jpg": lambda path: tifffile.imwrite(path, GREY),
}


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    found = extract(GREY, tmp_path_factory.mktemp("plain"))
    assert degrees(found) == [1, 1, 1, 1, 3, 3]
    assert found.length_mm.sum() == pytest.approx(length_of(TREE), rel=0.03)
    return found


def assert_same(found, plain, xy=None, pixels=0.01, share=1e-3):
    assert degrees(found) == degrees(plain)
    distance = np.linalg.norm((found.xy_mm if xy is None else xy)[:, None] - plain.xy_mm, axis=-1)
    assert distance.min(axis=0).max() < pixels
    for name in ("length_mm", "area_mm2"):
        np.testing.assert_allclose(np.sort(getattr(found, name)), np.sort(getattr(plain, name)), rtol=share)


@pytest.mark.parametrize("name", LOSSLESS)
def test_each_lossless_format_gives_the_same_picture_but_for_its_scale(name, tmp_path):
    LOSSLESS[name](tmp_path / name)
    grey = load_picture(Frame(0, tmp_path / name)).channel("grey")
    np.testing.assert_allclose(grey / grey.max(), GREY / GREY.max(), atol=1e-5)


@pytest.mark.parametrize("name", ["12_bit_colour.png", "float.tif", "green_only.tif"])
def test_the_scale_of_grey_levels_does_not_change_the_network(name, plain, tmp_path):
    LOSSLESS[name](tmp_path / name)
    assert_same(extract_file(tmp_path / name), plain)


def test_a_page_of_a_tiff_gives_the_same_network(plain, tmp_path):
    tifffile.imwrite(tmp_path / "stack.tif", np.stack([draw([]), GREY, draw([])]), photometric="minisblack")
    assert_same(extract_file(tmp_path / "stack.tif", page=1), plain)


def test_a_jpeg_from_a_turned_camera_gives_the_same_network_but_for_compression(plain, tmp_path):
    exif = Image.Exif()
    exif[274] = 6
    path = saved(np.rot90(RGB), tmp_path / "turned.jpg", exif=exif, quality=95)
    assert_same(extract_file(path), plain, pixels=1.5, share=0.04)


@pytest.mark.parametrize("suffix", ["jpg", "png", "tif"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_orientation_is_applied_as_pillow_does(orientation, suffix, tmp_path):
    exif = Image.Exif()
    exif[274] = orientation
    path = saved(GREY, tmp_path / f"turned.{suffix}", exif=exif)
    with path.open("rb") as file, Image.open(file) as image:
        upright = np.asarray(ImageOps.exif_transpose(image))
    assert inspect_frame(Frame(0, path)) == upright.shape
    np.testing.assert_array_equal(read_samples(Frame(0, path))[..., 0], upright)


def test_a_turned_cmyk_tiff_is_turned_once(tmp_path):
    exif = Image.Exif()
    exif[274] = 6
    Image.fromarray(np.rot90(RGB)).convert("CMYK").save(tmp_path / "print.tif", exif=exif, compression="tiff_lzw")
    np.testing.assert_array_equal(read_samples(Frame(0, tmp_path / "print.tif"))[..., :3], RGB)


@pytest.mark.parametrize("transposed", [False, True])
@pytest.mark.parametrize("axes", [(), (0,), (1,), (0, 1)])
def test_a_flipped_or_transposed_picture_gives_the_mirrored_network(axes, transposed, plain, tmp_path):
    flipped = np.flip(GREY, axes)
    found = extract(flipped.T if transposed else flipped, tmp_path)
    xy = found.xy_mm[:, ::-1] if transposed else found.xy_mm
    xy = np.where([1 in axes, 0 in axes], np.array(GREY.shape[::-1]) - 1 - xy, xy)
    assert_same(found, plain, xy)


def test_what_is_transparent_is_not_traced(tmp_path):
    alpha = OPAQUE.copy()
    alpha[:, 88:] = 0
    found = extract(np.dstack([RGB, alpha]), tmp_path)
    assert degrees(found) == [1, 1, 1, 3]
    assert found.xy_mm[:, 0].max() < 89


@pytest.mark.parametrize(("colours", "photometric"), [(GREY, "minisblack"), (RGB, "rgb")])
def test_a_further_channel_hides_cords_only_if_the_file_calls_it_alpha(colours, photometric, plain, tmp_path):
    samples = np.dstack([colours, OPAQUE * (np.arange(GREY.shape[1]) < 88)])
    for kind in ("unspecified", "unassalpha"):
        tifffile.imwrite(tmp_path / kind, samples, photometric=photometric, planarconfig="contig", extrasamples=[kind])
    with pytest.warns(AdnWarning, match=f"unspecified: The file has {samples.shape[2]} channels"):
        assert_same(extract_file(tmp_path / "unspecified"), plain)
    assert degrees(extract_file(tmp_path / "unassalpha")) == [1, 1, 1, 3]


@pytest.mark.parametrize("kind", ["imagej", "ome"])
@pytest.mark.parametrize("axes", ["TCYX", "TZYX"])
def test_a_hyperstacks_channels_or_slices_do_not_pass_for_times(kind, axes, tmp_path):
    for name, depth in (("deep.tif", 2), ("flat.tif", 1)):
        tifffile.imwrite(tmp_path / name, np.tile(GREY, (5, depth, 1, 1)), metadata={"axes": axes}, **{kind: True})
    with pytest.raises(InputError, match=r"deep\.tif: its pages are a hyperstack of 5 \(time\) × 2"):
        find_frames("deep.tif", tmp_path, Imaging(frame_interval_h=1), Reading())
    assert len(find_frames("flat.tif", tmp_path, Imaging(frame_interval_h=1), Reading())) == 5


def test_a_stack_of_colour_pictures_is_no_hyperstack(tmp_path):
    tifffile.imwrite(tmp_path / "stack.tif", np.stack([RGB] * 5), imagej=True, metadata={"axes": "TYXS"})
    assert len(read_header(tmp_path / "stack.tif").pages) == 5


def test_a_stack_under_one_header_is_not_one_frame(tmp_path):
    tifffile.imwrite(tmp_path / "stack.tif", np.stack([GREY] * 5), imagej=True, truncate=True)
    with pytest.raises(InputError, match=r"stack\.tif: holds 5 pictures in one page"):
        read_header(tmp_path / "stack.tif")


def test_unused_pages_are_told_even_if_a_pattern_finds_one_file(tmp_path):
    tifffile.imwrite(tmp_path / "d4.tif", np.stack([GREY] * 2), photometric="minisblack")
    with pytest.warns(AdnWarning, match="d4.tif: The file has several pages, and only the first"):
        find_frames("d{day}.tif", tmp_path, Imaging(), Reading())


@pytest.mark.parametrize("suffix", ["jpg", "png", "tif"])
@pytest.mark.parametrize("share", [0, 0.001, 0.5, 0.98])
def test_a_cut_off_file_is_refused_by_name_before_decoding(share, suffix, tmp_path):
    path = saved(GREY, tmp_path / f"cut.{suffix}")
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(InputError, match=rf"cut\.{suffix}: this picture is cut off"):
        inspect_frame(Frame(0, path))


def test_a_tiff_that_lost_its_last_pages_is_not_a_shorter_series(tmp_path):
    path = tmp_path / "stack.tif"
    with tifffile.TiffWriter(path) as tiff:
        for _ in range(4):
            tiff.write(GREY, compression="lzw", metadata=None)
    with tifffile.TiffFile(path) as tiff:
        third = tiff.pages[2].offset
    path.write_bytes(path.read_bytes()[:third])
    with pytest.raises(InputError, match=r"stack\.tif: this picture is cut off"):
        read_header(path)


def write_huge_png(path):
    content = bytearray(saved(GREY, path).read_bytes())
    content[16:24] = struct.pack(">II", 60_000, 60_000)
    content[29:33] = struct.pack(">I", zlib.crc32(content[12:29]))
    path.write_bytes(content)


def write_huge_tiff(path):
    tifffile.imwrite(path, GREY, metadata=None)
    with tifffile.TiffFile(path, mode="r+") as tiff:
        for tag in ("ImageWidth", "ImageLength", "RowsPerStrip"):
            tiff.pages[0].tags[tag].overwrite(60_000)


@pytest.mark.parametrize(("name", "write"), [("huge.png", write_huge_png), ("huge.tif", write_huge_tiff)])
def test_an_oversized_picture_is_refused_by_name_in_little_memory(name, write, tmp_path):
    write(tmp_path / name)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=f"{name}: 60,000 × 60,000 pixels is over the limit"):
            extract_file(tmp_path / name)
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


def test_frames_sort_by_time(tmp_path):
    for day in (10, 9, 100, 2.5):
        saved(GREY, tmp_path / f"d{day}.png")
    frames = find_frames("d{day}.png", tmp_path, Imaging(), Reading())
    assert [(frame.time_h, frame.path.stem) for frame in frames] == [
        (60, "d2.5"),
        (216, "d9"),
        (240, "d10"),
        (2400, "d100"),
    ]


def test_pages_need_an_interval(tmp_path):
    tifffile.imwrite(tmp_path / "stack.tif", np.stack([GREY] * 3), photometric="minisblack")
    with pytest.raises(InputError, match="frame_interval_h"):
        find_frames("stack.tif", tmp_path, Imaging(), Reading())
    frames = find_frames("stack.tif", tmp_path, Imaging(frame_interval_h=2, first_frame_h=5), Reading())
    assert [(frame.time_h, frame.page) for frame in frames] == [(5, 0), (7, 1), (9, 2)]
