"""What a file says about its pixels' shape, its values and its pages is used, and faulty pixels change nothing."""

import numpy as np
import pytest
import tifffile
from PIL import Image

from adn._core.errors import InputError, collected_warnings
from adn._core.settings.imaging import Imaging
from adn._core.settings.reading import Reading
from adn._imaging.files.frames import find_frames
from adn._imaging.files.load import Frame, read_samples, square_shape
from adn._imaging.files.picture import load_picture
from adn._imaging.series.checks import check_photographs
from tests.imaging.pictures import SHAPE, TREE, degrees, draw, extract_file, length_of, saved

GREY = draw(TREE)
RGB = np.dstack([GREY] * 3)
STAGES = np.stack([draw(TREE[:count], seed=count) for count in (1, 2, 3)])
SQUASHED = np.asarray(Image.fromarray(GREY).resize((160, 60), Image.Resampling.BOX))


def grey_of(path, page=0, plane=None):
    return load_picture(Frame(0, path, page, plane)).channel("grey")


def frames_of(path, pattern=None, **settings):
    """The frames, and all that `adn check` says about them."""
    with collected_warnings() as said:
        frames = find_frames(pattern or path.name, path.parent, Imaging(**settings), Reading())
        check_photographs(frames, Imaging(**settings), 0.1)
    return frames, said


def exif_with(tags):
    exif = Image.Exif()
    exif.update(tags)
    return exif


OBLONG = {
    "dpi.tif": lambda path: tifffile.imwrite(path, SQUASHED, resolution=(254, 127)),
    "dpi.png": lambda path: saved(SQUASHED, path, dpi=(254, 127)),
    "dpi.bmp": lambda path: saved(SQUASHED, path, dpi=(254, 127)),
    "jfif.jpg": lambda path: saved(SQUASHED, path, dpi=(254, 127)),
    "exif.jpg": lambda path: saved(SQUASHED, path, exif=exif_with({282: 254, 283: 127})),
    "turned.png": lambda path: saved(np.rot90(SQUASHED), path, dpi=(127, 254), exif=exif_with({274: 6})),
    "size.ome.tif": lambda path: tifffile.imwrite(path, SQUASHED, metadata={"PhysicalSizeX": 2, "PhysicalSizeY": 4}),
    "imagej.tif": lambda path: tifffile.imwrite(
        path, SQUASHED, imagej=True, resolution=(2, 1), metadata={"unit": "um"}
    ),
}


@pytest.mark.parametrize("name", OBLONG)
def test_oblong_pixels_are_made_square_with_the_scale_along_x(name, tmp_path):
    OBLONG[name](tmp_path / name)
    assert square_shape(Frame(0, tmp_path / name)) == SHAPE
    assert np.abs(grey_of(tmp_path / name) - GREY).mean() < 3


def test_with_oblong_pixels_lengths_are_true_and_the_user_counts_in_the_files_pixels(tmp_path):
    OBLONG["dpi.tif"](tmp_path / "scan.tif")
    found = extract_file(tmp_path / "scan.tif", inocula=[122 + 52j], crop=(0, 0, 160, 58))
    assert found.length_mm.sum() == pytest.approx(length_of(TREE), rel=0.04)
    np.testing.assert_allclose(found.xy_mm[found.inoculum], [(122, 104)], atol=4)
    assert Image.open(tmp_path / "out/skeleton.png").size == (160, 60)


def false_colour(path):
    level = np.linspace(0, 1, 256)
    jet = np.stack([np.clip(1.5 - 4 * np.abs(level - peak), 0, 1) for peak in (0.75, 0.5, 0.25)])
    if path.suffix == ".tif":
        return tifffile.imwrite(path, GREY, colormap=(65535 * jet).astype(np.uint16))
    image = Image.fromarray(GREY)
    image.putpalette((255 * jet.T).astype(np.uint8).tobytes())
    return image.save(path)


def shuffled_palette(path):
    order = np.random.default_rng(0).permutation(256)
    tifffile.imwrite(path, np.argsort(order).astype(np.uint8)[GREY], colormap=np.tile(257 * order, (3, 1)).astype("u2"))


def ycbcr(path):
    samples = np.asarray(Image.fromarray(RGB).convert("YCbCr"))
    tifffile.imwrite(path, samples, photometric="ycbcr", subsampling=(1, 1))


NOTHING, FULL = np.zeros_like(GREY), np.full_like(GREY, 255)
VALUES = {
    "jet.tif": false_colour,
    "jet.png": false_colour,
    "shuffled_palette.tif": shuffled_palette,
    "ycbcr.tif": ycbcr,
    "lab.tif": lambda path: tifffile.imwrite(path, np.dstack([GREY, NOTHING, NOTHING]), photometric="cielab"),
    "ink.tif": lambda path: tifffile.imwrite(path, np.dstack([*[NOTHING] * 3, 255 - GREY]), photometric="separated"),
    "white_is_zero_alpha.tif": lambda path: tifffile.imwrite(
        path, np.dstack([255 - GREY, FULL]), photometric="miniswhite", planarconfig="contig", extrasamples=[2]
    ),
    "white_is_zero_12_bits.tif": lambda path: tifffile.imwrite(
        path, 4095 - GREY.astype(np.uint16), photometric="miniswhite", bitspersample=12
    ),
    "half_floats.tif": lambda path: tifffile.imwrite(path, GREY.astype(np.float16)),
    "array.npy": lambda path: np.save(path, GREY),
}


@pytest.mark.parametrize("name", VALUES)
def test_values_are_read_as_the_file_means_them(name, tmp_path):
    VALUES[name](tmp_path / name)
    np.testing.assert_allclose(grey_of(tmp_path / name), GREY, atol=1)


def test_a_value_declared_as_no_data_is_not_part_of_the_picture(tmp_path):
    stitched = GREY.astype(np.int16)
    stitched[:, 100:] = -9999
    tifffile.imwrite(tmp_path / "a.tif", stitched, extratags=[(42113, "s", 0, "-9999")])
    np.testing.assert_array_equal(load_picture(Frame(0, tmp_path / "a.tif")).visible, stitched > 0)


def write_pages(path, *pages, **options):
    with tifffile.TiffWriter(path) as tiff:
        for pixels, own in pages:
            tiff.write(pixels, metadata=None, **options | own)


SMALL, REDUCED = GREY[::4, ::4], {"subfiletype": 1}
PREVIEWS = {
    "declared_first": [(SMALL, REDUCED), (GREY, {})],
    "undeclared_first": [(SMALL, {}), (GREY, {})],
    "pyramid": [(GREY, {}), (GREY[::2, ::2], {}), (SMALL, {})],
    "pyramid_in_subifds": [(GREY, {"subifds": 1}), (SMALL, REDUCED)],
    "picture_in_subifd": [(SMALL, REDUCED | {"subifds": 1}), (GREY, {})],
    "transparency_mask": [(GREY, {}), (GREY > 0, {"subfiletype": 4, "photometric": "mask"})],
}


@pytest.mark.parametrize("name", PREVIEWS)
def test_previews_and_pyramids_are_not_frames(name, tmp_path):
    write_pages(tmp_path / "day_2.tif", *PREVIEWS[name])
    (frame,), said = frames_of(tmp_path / "day_2.tif", "day_{day}.tif")
    np.testing.assert_array_equal(read_samples(frame)[..., 0], GREY)
    assert all(text.level == "note" for text in said)


def animation(path):
    first, *others = map(Image.fromarray, STAGES)
    first.save(path, save_all=True, append_images=others, lossless=True)


STACKS = {
    "with_previews.tif": lambda path: write_pages(path, *((each, {}) for page in STAGES for each in (page, SMALL))),
    "taken_for_colours.tif": lambda path: tifffile.imwrite(path, STAGES, photometric="rgb", planarconfig="separate"),
    "planes.tif": lambda path: tifffile.imwrite(path, STAGES, photometric="minisblack", planarconfig="separate"),
    "taken_for_channels.tif": lambda path: tifffile.imwrite(path, STAGES, imagej=True, metadata={"axes": "CYX"}),
    "slices.ome.tif": lambda path: tifffile.imwrite(path, STAGES, metadata={"axes": "ZYX"}),
    "animated.gif": animation,
    "animated.png": animation,
    "animated.webp": animation,
}


@pytest.mark.parametrize("name", STACKS)
def test_an_interval_makes_frames_of_a_files_pictures_and_warns_if_the_file_disagrees(name, tmp_path):
    STACKS[name](tmp_path / name)
    frames, said = frames_of(tmp_path / name, frame_interval_h=72)
    assert [frame.time_h for frame in frames] == [72, 144, 216]
    np.testing.assert_array_equal([read_samples(frame)[..., 0] for frame in frames], STAGES)
    disagrees = name in ("planes.tif", "taken_for_channels.tif", "slices.ome.tif")
    assert any(text.level == "warning" for text in said) == disagrees


@pytest.mark.parametrize("name", ["taken_for_colours.tif", "planes.tif", "taken_for_channels.tif", "animated.gif"])
def test_pictures_that_a_name_with_one_time_leaves_out_are_named(name, tmp_path):
    STACKS[name](tmp_path / f"2{name}")
    _, (text,) = frames_of(tmp_path / name, f"{{day}}{name}")
    assert text.level == "warning"
    assert text.frames == (str(tmp_path / f"2{name}"),)


def test_true_colours_stored_as_planes_give_no_warning(tmp_path):
    colours = np.stack([GREY, GREY // 2 + 25, 50 + GREY // 20])
    tifffile.imwrite(tmp_path / "2.tif", colours, photometric="rgb", planarconfig="separate")
    assert frames_of(tmp_path / "2.tif", "{day}.tif")[1] == []


@pytest.mark.parametrize(("kind", "axes"), [("imagej", "TCYX"), ("ome", "TCYX"), ("ome", "CTYX")])
def test_one_channel_of_a_hyperstack_can_be_chosen_and_only_its_page_is_decoded(kind, axes, tmp_path, monkeypatch):
    stack = np.stack([255 - STAGES, STAGES], axis=axes.index("C"))
    tifffile.imwrite(tmp_path / "a.tif", stack, metadata={"axes": axes}, **{kind: True})
    frames, _ = frames_of(tmp_path / "a.tif", frame_interval_h=1, stack_channel=2)
    decoded, decode = [], tifffile.TiffPage.asarray
    monkeypatch.setattr(tifffile.TiffPage, "asarray", lambda page: decoded.append(page.index) or decode(page))
    np.testing.assert_array_equal([read_samples(frame)[..., 0] for frame in frames], STAGES)
    assert len(decoded) == 3


def test_stage_positions_do_not_pass_for_times(tmp_path):
    with tifffile.TiffWriter(tmp_path / "a.ome.tif") as tiff:
        for _ in range(2):
            tiff.write(STAGES, metadata={"axes": "TYX"})
    with pytest.raises(InputError, match="2 separate series"):
        frames_of(tmp_path / "a.ome.tif", frame_interval_h=1)


def test_the_files_own_interval_and_scale_are_used_or_compared(tmp_path):
    metadata = {"axes": "TYX", "finterval": 30, "tunit": "min", "unit": "micron"}
    tifffile.imwrite(tmp_path / "a.tif", STAGES, imagej=True, resolution=(0.01, 0.01), metadata=metadata)
    frames, said = frames_of(tmp_path / "a.tif")
    assert [frame.time_h for frame in frames] == [0.5, 1, 1.5]
    assert [text.level for text in said] == ["note"]
    assert "30 min apart, but" in frames_of(tmp_path / "a.tif", frame_interval_h=30)[1][0]
    for mm_per_unit, message in ((1, "no scale.* itself says 0.1"), (100, "a pixel is 0.1 mm wide")):
        with pytest.warns(UserWarning, match=message):
            check_photographs(frames, Imaging(), mm_per_unit)


SCATTERED = np.unravel_index(np.random.default_rng(1).choice(GREY.size, 40), SHAPE)
DEFECTS = {
    "single": (30, 120),
    "in_a_corner": (0, 0),
    "on_a_cord": (62, 60),
    "beside_a_cord": (70, 40),
    "cluster": np.s_[90:92, 30:32],
    "scattered": SCATTERED,
    "column": np.s_[:, 50],
}


@pytest.mark.parametrize("place", DEFECTS)
@pytest.mark.parametrize(("gain", "fault"), [(1, 0), (1, 255), (8, 65535), (8, 0)])
def test_hot_and_dead_pixels_are_replaced_and_nothing_else_is(place, gain, fault, tmp_path):
    clean = GREY.astype(np.uint16) * gain
    faulty = clean.copy()
    faulty[DEFECTS[place]] = fault
    found = grey_of(saved(faulty, tmp_path / "a.png"))
    assert np.abs(found - clean).max() < 40 * gain
    np.testing.assert_array_equal(found[faulty == clean], clean[faulty == clean])


def test_a_hot_pixel_in_a_dim_picture_leaves_its_network(tmp_path):
    dim = GREY.astype(np.uint16) * 8
    dim[30, 120] = 65535
    assert degrees(extract_file(saved(dim, tmp_path / "a.tif"))) == [1, 1, 1, 1, 3, 3]


def test_a_sharp_cord_one_pixel_wide_is_no_defect(tmp_path):
    thin = draw([])
    thin[np.arange(20, 100), np.arange(20, 100)] = thin[10, 30:130] = 255
    np.testing.assert_array_equal(grey_of(saved(thin, tmp_path / "a.png")), thin)
