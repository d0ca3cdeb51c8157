"""Masks and probability maps give the network however they were exported, and painted corrections change it."""

import json

import h5py
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageDraw
from scipy import ndimage

import adn
from adn._core.errors import InputError, collected_warnings
from adn._core.series import diameter_of_area
from adn._core.settings.imaging import Imaging
from adn._core.settings.reading import Reading
from adn._imaging.corrections import read_paint
from adn._imaging.files.frames import find_frames
from adn._imaging.files.load import Frame
from adn._imaging.files.segmentation import find_encoding
from tests.imaging.pictures import CORD, GROUND, SHAPE, TREE, circle, degrees, draw, extract_file, length_of, saved

GREY = draw(TREE)
CHANCE = ((draw(TREE, noise=0) - GROUND) / (CORD - GROUND)).astype(np.float32)
MASK = CHANCE > 0.5
WHITE = MASK * np.uint8(255)
CLASSES = np.dstack([1 - CHANCE, CHANCE])
BYTES = np.rint(255 * CLASSES).astype(np.uint8)


def ilastik(path, array, axes):
    with h5py.File(path, "w") as store:
        store["exported_data"] = array
        store["exported_data"].attrs["axistags"] = json.dumps({"axes": [{"key": key} for key in axes]})


def two_colours(path):
    image = Image.fromarray(MASK.astype(np.uint8))
    image.putpalette([80, 255, 130, 255, 0, 0])
    image.save(path)


MASKS = {
    "white.png": lambda path: saved(WHITE, path),
    "black.png": lambda path: saved(255 - WHITE, path),
    "one_bit.tif": lambda path: saved(MASK, path),
    "ones.tif": lambda path: tifffile.imwrite(path, MASK.astype(np.uint8)),
    "inverted_table.tif": lambda path: tifffile.imwrite(path, WHITE, photometric="miniswhite"),
    "labels.png": lambda path: saved(np.where(MASK, 1, 2).astype(np.uint8), path),
    "objects.tif": lambda path: tifffile.imwrite(path, (MASK * (1 + np.arange(160) // 60)).astype(np.uint16)),
    "on_nothing.png": lambda path: saved(np.dstack([0 * WHITE] * 3 + [WHITE]), path),
    "compressed.jpg": lambda path: saved(WHITE, path, quality=85),
    "antialiased.png": lambda path: saved(np.rint(255 * (4 * CHANCE - 1.5).clip(0, 1)).astype(np.uint8), path),
    "labels.h5": lambda path: ilastik(path, np.where(MASK, 2, 1).astype(np.uint8)[..., None], "yxc"),
    "classes.h5": lambda path: ilastik(path, CLASSES, "yxc"),
    "turned_axes.h5": lambda path: ilastik(path, CLASSES.transpose(1, 0, 2)[None, :, :, None, ::-1], "txyzc"),
    "classes.npy": lambda path: np.save(path, CLASSES),
    "classes.png": lambda path: saved(BYTES, path),
}
MAPS = {
    "two_colours.png": two_colours,
    "chance.tif": lambda path: tifffile.imwrite(path, CHANCE),
    "chance_of_ground.png": lambda path: saved(BYTES[..., 0], path),
    "sixteen_bits.png": lambda path: saved(np.rint(65535 * CHANCE).astype(np.uint16), path),
    "samples.tif": lambda path: tifffile.imwrite(path, CLASSES, photometric="minisblack", planarconfig="contig"),
    "pages.ome.tif": lambda path: tifffile.imwrite(path, np.moveaxis(CLASSES, 2, 0), metadata={"axes": "CYX"}),
    "channels_first.npy": lambda path: np.save(path, np.moveaxis(CLASSES, 2, 0)[None]),
    "twice_the_size.png": lambda path: saved(np.kron(WHITE, np.ones((2, 2), np.uint8)), path),
}


@pytest.fixture(autouse=True)
def _in_a_folder_with_a_photograph(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(GREY, tmp_path / "photo_1.png")


def probability(folder, images="photo_{day}.png", **settings):
    imaging = Imaging(**settings)
    with collected_warnings() as said:
        frames = find_frames(images, folder, imaging, Reading())
        found = find_encoding(frames, imaging).probability(frames[-1])
    assert said == []
    return found


def assert_is_the_mask(found):
    assert np.mean((found > 0.5) != MASK) < 0.002


@pytest.mark.parametrize("name", MASKS | MAPS)
def test_each_export_beside_a_photograph_gives_the_same_cords(name, tmp_path):
    (MASKS | MAPS)[name](tmp_path / f"photo_1_{name}")
    assert_is_the_mask(probability(tmp_path, segmentation=f"{{name}}_{name}"))


@pytest.mark.parametrize("name", MASKS)
def test_a_mask_given_as_the_images_is_recognised(name, tmp_path):
    MASKS[name](tmp_path / f"1{name}")
    assert_is_the_mask(probability(tmp_path, f"{{day}}{name}"))


@pytest.mark.parametrize(
    "pixels",
    [
        GREY,
        draw(TREE, noise=0),
        WHITE // (1 + np.arange(160, dtype=np.uint8) // 60),
        np.clip(2.5 * GREY - 140, 0, 255).astype(np.uint8),
    ],
)
def test_a_photograph_is_not_taken_for_a_mask_however_clean_or_clipped(pixels, tmp_path):
    saved(pixels, tmp_path / "1.png")
    assert probability(tmp_path, "{day}.png") is None


def read_masks(folder, masks, **settings):
    """The cords of each mask, and the warnings and notes."""
    for day, mask in enumerate(masks, 1):
        saved(np.asarray(mask, np.uint8), folder / f"{day}.png")
    with collected_warnings() as said:
        frames = find_frames("{day}.png", folder, Imaging(**settings), Reading())
        encoding = find_encoding(frames, Imaging(**settings))
        return [encoding.probability(frame) > 0.5 for frame in frames], said


@pytest.mark.parametrize("first", [(0, 255), (255, 0), (1, 2), (2, 1)])
@pytest.mark.parametrize("later", [(0, 1), (1, 2), (2, 3), (254, 255), (255, 0), (200, 100)])
def test_masks_whose_labels_change_give_the_same_cords(first, later, tmp_path):
    found, said = read_masks(tmp_path, [np.where(MASK, cord, ground) for ground, cord in (first, later)])
    np.testing.assert_array_equal(found, [MASK, MASK])
    assert all(text.level == "note" and text.frames[0].endswith("2.png") for text in said)


def test_a_blank_mask_has_no_cords_whatever_its_label(tmp_path):
    found, said = read_masks(tmp_path, [np.full(SHAPE, 254), WHITE])
    np.testing.assert_array_equal(found, [0 * MASK, MASK])
    assert said == []


@pytest.mark.parametrize(("later", "code"), [(254 + MASK, "label_missing"), (2 - MASK, "mask_inverted")])
def test_a_label_that_the_user_set_is_kept_and_a_mask_that_it_does_not_suit_is_named(later, code, tmp_path):
    _, (text,) = read_masks(tmp_path, [1 + MASK, later], segmentation_label=2)
    assert (text.code, text.frames) == (code, (str(tmp_path / "2.png"),))


@pytest.mark.parametrize(("width", "hole", "share"), [(4, 1, 0.03), (8, 1, 0.1), (8, 2, 0.01), (12, 5, 0.003)])
def test_pinholes_make_no_loops_and_no_thinner_cords(width, hole, share):
    whole = draw(2 * np.array(TREE[0])[None], (240, 320), width, noise=0) > 125
    holes = ndimage.maximum_filter(np.random.default_rng(0).random(whole.shape) < share, hole)
    holes &= ndimage.binary_erosion(whole, np.ones((3, 3)))
    assert ndimage.label(holes)[1] > 5
    clean, found = (adn.extract_network(mask, mm_per_unit=0.1) for mask in (whole, whole & ~holes))
    assert degrees(found) == [1, 1]
    assert found.volume_mm3 == pytest.approx(clean.volume_mm3, rel=0.01)


def test_a_loop_no_wider_than_its_cords_is_no_pinhole():
    lines = [[(10, 60), (74, 60)], circle(80, 60, 5.5), [(86, 60), (150, 60)]]
    assert degrees(adn.extract_network(draw(lines, width=6, noise=0) > 125, mm_per_unit=0.1)) == [1, 1, 3, 3]


SQUARE = draw(TREE, (160, 160), 5), draw(TREE, (160, 160), 5, noise=0) > 125


def laid(folder, photograph, mask):
    saved(photograph, folder / "photo_1.png")
    np.save(folder / "mask.npy", mask)
    with collected_warnings() as said:
        frames = find_frames("photo_{day}.png", folder, Imaging(segmentation="mask.npy"), Reading())
        return find_encoding(frames, Imaging()).probability(frames[0]) > 0.5, said


@pytest.mark.parametrize("dark", [False, True])
@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (np.transpose, "has x and y swapped."),
        (np.flipud, "is mirrored top to bottom."),
        (np.rot90, "is turned anticlockwise by 90°."),
        (lambda mask: np.roll(mask, 3, axis=0), "is shifted by 0,3 pixels."),
        (lambda mask: np.roll(mask, (30, -9), axis=(0, 1)), "is shifted by -9,30 pixels."),
        (lambda mask: np.roll(mask, 7, axis=0)[:, ::-1], "is mirrored left to right and is shifted by 0,7 pixels."),
    ],
)
def test_a_turned_or_shifted_segmentation_is_laid_on_the_cords(fault, cause, dark, tmp_path):
    photograph, mask = SQUARE
    found, (text,) = laid(tmp_path, 255 - photograph if dark else photograph, fault(mask))
    np.testing.assert_array_equal(found, mask)
    assert cause in text


@pytest.mark.parametrize("degrees_turned", [2.5, -6])
def test_a_segmentation_that_is_slightly_turned_is_laid_on_the_cords(degrees_turned, tmp_path):
    photograph, mask = SQUARE
    found, (text,) = laid(tmp_path, photograph, ndimage.rotate(mask, degrees_turned, reshape=False, order=0))
    assert np.sum(found & mask) > 0.85 * np.sum(found | mask)
    assert "slightly turned" in text


@pytest.mark.parametrize(
    "other",
    [
        ndimage.rotate(SQUARE[1], 40, reshape=False, order=0),
        draw([1.6 * np.array(line) - 40 for line in TREE], (160, 160), 5, noise=0) > 125,
        draw([circle(80, 80, 50)], (160, 160), 5, noise=0) > 125,
    ],
    ids=["turned by 40°", "scaled", "another colony"],
)
def test_a_segmentation_that_no_turn_or_shift_fits_is_named(other, tmp_path):
    found, (text,) = laid(tmp_path, SQUARE[0], other)
    assert found[other].all()
    assert (text.code, text.frames) == ("segmentation_misplaced", (str(tmp_path / "mask.npy"),))


def test_a_segmentation_of_faint_cords_stays_there_beside_a_brighter_copy(tmp_path):
    photograph, mask = SQUARE
    faint = GROUND + (photograph.astype(float) - GROUND) / 8
    found, said = laid(tmp_path, np.maximum(faint, np.roll(photograph, 50, axis=0)).astype(np.uint8), mask)
    np.testing.assert_array_equal(found, mask)
    assert said == []


@pytest.mark.parametrize("kind", ["labels", "channels"])
def test_of_three_classes_the_user_names_the_cords(kind, tmp_path):
    labels = np.where(MASK, 2, 1).astype(np.uint8)
    labels[:10, :10] = 3
    ilastik(tmp_path / "a.h5", labels[..., None] if kind == "labels" else np.eye(3)[labels - 1], "yxc")
    with pytest.raises(InputError, match=r"has 3 labels: 1 covers 9.%.*segmentation_label"):
        probability(tmp_path, segmentation="a.h5")
    with pytest.raises(InputError, match="nothing has the label 4"):
        probability(tmp_path, segmentation="a.h5", segmentation_label=4)
    assert_is_the_mask(probability(tmp_path, segmentation="a.h5", segmentation_label=2))


def test_a_stack_of_maps_is_paired_with_the_frames_in_order(tmp_path):
    saved(GREY, tmp_path / "photo_2.png")
    ilastik(tmp_path / "a.h5", np.stack([np.ones_like(CLASSES) * [1, 0], CLASSES]), "tyxc")
    assert_is_the_mask(probability(tmp_path, segmentation="a.h5"))


@pytest.mark.parametrize(
    ("array", "pattern", "message"),
    [
        (MASK[:100], "a.npy", "160 × 100 pixels, which does not fit"),
        (MASK.T, "a.npy", "does not fit"),
        (20 * CHANCE - 10, "a.npy", "not probabilities"),
        (np.stack([CLASSES] * 2), "a.npy", "the number of its pictures, 2"),
        (MASK, "{name}.npy", r"finds no segmentation for .*photo_1\.png"),
    ],
)
def test_a_segmentation_that_does_not_belong_is_refused(array, pattern, message, tmp_path):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(InputError, match=message):
        probability(tmp_path, segmentation=pattern)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_network_comes_from_the_mask_and_its_thickness_from_the_photograph(sign):
    photograph = draw(TREE, width=5)
    found = adn.extract_network(sign * photograph.astype(float) + 255, segmentation=draw(TREE[:1], width=8) > 125)
    assert found.length_mm.sum() == pytest.approx(length_of(TREE[:1]), rel=0.05)
    np.testing.assert_allclose(diameter_of_area(found.area_mm2), 5, rtol=0.1)


def test_a_series_of_masks_gives_lengths_and_widths_with_no_warning(tmp_path):
    for day in (1, 2, 3):
        saved(draw(TREE[:day], width=6) > 125, tmp_path / f"mask_{day}.png")
    with collected_warnings() as said:
        series = adn.read_series(images="mask_{day}.png", mm_per_unit=0.001, inoculum="15,70")
    assert [text for text in said if text.level == "warning"] == []
    lengths = [0.001 * length_of(TREE[:day]) for day in (1, 2, 3)]
    np.testing.assert_allclose((series.area_mm2 > 0) @ series.length_mm, lengths, rtol=0.05)
    np.testing.assert_allclose(diameter_of_area(series.area_mm2[-1]), 0.006, rtol=0.12)


BRANCH, OVER_BRANCH = [(30, 68), (40, 110)], [(63, 54), (80, 14)]


def painted(canvas, path, zoom=1, green=(0, 255, 0), red=(255, 0, 0), **options):
    pen = ImageDraw.Draw(canvas)
    for line, colour, width in ((BRANCH, green, 3), (OVER_BRANCH, red, 11)):
        pen.line([(zoom * x, zoom * y) for x, y in line], colour, zoom * width)
    canvas.save(path, **options)
    return path


def on_the_overlay(path):
    extract_file(path.with_name("photo_1.png"))
    overlay = Image.open(path.parent / "out/overlay.png")
    return painted(overlay, path, overlay.width // SHAPE[1])


CANVASES = {
    "layer.png": lambda path: painted(Image.new("RGBA", SHAPE[::-1], (255, 0, 0, 0)), path),
    "sheet.bmp": lambda path: painted(Image.new("RGB", SHAPE[::-1], "white"), path, 1, (34, 177, 76), (237, 28, 36)),
    "copy.jpg": lambda path: painted(Image.fromarray(GREY).convert("RGB"), path, quality=90, subsampling=0),
    "palette.gif": lambda path: painted(Image.fromarray(GREY).convert("RGB"), path),
    "overlay.png": on_the_overlay,
}


@pytest.mark.parametrize("name", CANVASES)
def test_paint_is_found_on_any_canvas_and_nowhere_else(name, tmp_path):
    paint = read_paint((CANVASES[name](tmp_path / name),), Frame(0, tmp_path / "photo_1.png"))
    for found, line, width in ((paint.add, BRANCH, 3), (paint.erase, OVER_BRANCH, 11)):
        assert found[draw([line], width=1, noise=0) > 110].mean() > 0.9
        assert found[draw([line], width=width + 6, noise=0) < 60].sum() <= 0.02 * found.sum()


def test_a_green_dye_in_the_photograph_is_not_paint(tmp_path):
    dyed = np.dstack([0 * GREY, GREY, 0 * GREY])
    path = painted(Image.fromarray(dyed), tmp_path / "copy.png")
    paint = read_paint((path,), Frame(0, saved(dyed, tmp_path / "dyed.png")))
    assert paint.add.sum() == pytest.approx(3 * length_of([BRANCH]), rel=0.2)


def test_a_correction_with_no_paint_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"photo_1\.png: nothing is painted"):
        adn.extract_network(GREY, corrections=tmp_path / "photo_1.png")


@pytest.mark.parametrize("pixels", [GREY, MASK], ids=["photograph", "mask"])
def test_green_adds_a_cord_and_red_erases_one(pixels, tmp_path):
    found = adn.extract_network(pixels, corrections=CANVASES["layer.png"](tmp_path / "layer.png"))
    assert found.length_mm.sum() == pytest.approx(length_of([TREE[0], TREE[2], BRANCH]), rel=0.06)
    assert np.hypot(*(found.xy_mm - BRANCH[1]).T).min() < 4
    assert np.hypot(*(found.xy_mm - TREE[1][1]).T).min() > 30


@pytest.mark.slow
def test_paint_for_the_series_waits_for_the_colony_and_follows_the_tray(tmp_path):
    early = [TREE[0][1:], TREE[2]]
    for day, lines in enumerate([early, early, [TREE[0], TREE[2]]], 1):
        saved(np.roll(draw(lines, seed=day), 6 * (day > 1), axis=0), tmp_path / f"photo_{day}.png")
    CANVASES["layer.png"](tmp_path / "all.png")
    layer = Image.new("RGB", SHAPE[::-1])
    ImageDraw.Draw(layer).line([(120, 66), (120, 26)], "lime", 3)
    layer.save(tmp_path / "fix_2.png")
    imaging = {"corrections": "all.png; fix_{day}.png"}
    series = adn.read_series(images="photo_{day}.png", imaging=imaging, inoculum="145,50", mm_per_unit=0.1)
    expected = [length_of(early), length_of(early) + 38, length_of([TREE[0], TREE[2], BRANCH])]
    np.testing.assert_allclose(10 * (series.area_mm2 > 0) @ series.length_mm, expected, rtol=0.06)
    assert np.hypot(*(10 * series.xy_mm - BRANCH[1]).T).min() < 4


def test_a_correction_that_fits_no_frame_is_named(tmp_path):
    for name in ("photo_1_fix.png", "foto_2_fix.png", "fix_7.png"):
        CANVASES["layer.png"](tmp_path / name)
    with collected_warnings() as said:
        find_frames("photo_{day}.png", tmp_path, Imaging(corrections="{name}_fix.png;fix_{day}.png"), Reading())
    assert [frame.split("/")[-1] for text in said for frame in text.frames] == ["foto_2_fix.png", "fix_7.png"]


def test_an_array_and_its_file_give_the_same_network():
    from_file, from_array = (
        adn.extract_network(each, mm_per_unit=0.1, inoculum=(15, 70)) for each in ("photo_1.png", GREY)
    )
    np.testing.assert_array_equal(from_file.area_mm2, from_array.area_mm2)
    assert degrees(from_array) == [1, 1, 1, 1, 3, 3]
    assert from_array.length_mm.sum() == pytest.approx(0.1 * length_of(TREE), rel=0.03)
    np.testing.assert_allclose(from_array.xy_mm[from_array.inoculum], [(1.5, 7)], atol=0.3)


@pytest.mark.parametrize("array", [np.zeros(5), np.zeros((3, 50, 50)), np.zeros((9, 9), complex), [["a", "b"]]])
def test_an_array_that_is_no_picture_is_refused(array):
    with pytest.raises(InputError, match=r"^picture: "):
        adn.extract_network(array)


def test_the_series_of_one_picture_has_the_course_of_a_curved_cord():
    cord = adn.extract_network(draw([circle(80, 30, 60)[:100]]), mm_per_unit=0.1)
    (bends,) = cord.bends_mm
    assert len(bends) > 5
    np.testing.assert_allclose(np.hypot(*(bends - (8, 3)).T), 6, atol=0.1)
