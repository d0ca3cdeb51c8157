"""Widths are measured in linear light where the encoding is known, and intensities stay in grey levels."""

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageCms, PngImagePlugin

import adn
from adn._core.errors import InputError
from adn._core.series import diameter_of_area
from adn._core.settings.imaging import Imaging
from adn._imaging.files.load import Frame, read_header
from adn._imaging.files.segmentation import find_encoding
from tests.imaging.pictures import CORD, GROUND, TREE, draw, extract_file, saved

SRGB = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
GREY = draw(TREE)
RGB = np.dstack([GREY] * 3)


def srgb(light):
    return np.where(light > 0.0031308, 1.055 * light ** (1 / 2.4) - 0.055, 12.92 * light)


def lit(width, ground=0.03, cord=0.7):
    """The light from one cord, from 0 to 1."""
    return ground + (cord - ground) * (draw(TREE[:1], width=width, noise=0) - GROUND) / (CORD - GROUND)


def eight_bits(levels):
    return np.rint(255 * levels).astype(np.uint8)


def chunk(name, content):
    info = PngImagePlugin.PngInfo()
    info.add(name, content)
    return info


def camera(tags):
    exif = Image.Exif()
    exif[0x8769] = tags
    return exif


def width_of(path, **settings):
    return diameter_of_area(extract_file(path, **settings).area_mm2).item()


STATED = {
    "chunk.png": ("srgb", lambda path: saved(GREY, path, pnginfo=chunk(b"sRGB", b"\0"))),
    "power.png": (2.2, lambda path: saved(GREY, path, pnginfo=chunk(b"gAMA", (45455).to_bytes(4)))),
    "profile.jpg": ("srgb", lambda path: saved(RGB, path, icc_profile=SRGB)),
    "camera.jpg": ("srgb", lambda path: saved(RGB, path, exif=camera({0xA001: 1}))),
    "camera.webp": ("srgb", lambda path: saved(RGB, path, exif=camera({0xA001: 1}))),
    "adobe.jpg": (2.2, lambda path: saved(RGB, path, exif=camera({0xA001: 0xFFFF, 0xA005: {1: "R03"}}))),
    "power.jpg": (1.8, lambda path: saved(RGB, path, exif=camera({0xA001: 0xFFFF, 0xA500: 1.8}))),
    "camera.tif": ("srgb", lambda path: saved(RGB, path, exif=camera({0xA001: 1}).tobytes())),
    "adobe.tif": (2.2, lambda path: tifffile.imwrite(path, RGB, iccprofile=imagecodecs.cms_profile("adobergb"))),
    "grey.tif": (1.8, lambda path: tifffile.imwrite(path, GREY, iccprofile=imagecodecs.cms_profile("gray", gamma=1.8))),
    "linear.tif": (1, lambda path: tifffile.imwrite(path, GREY, iccprofile=imagecodecs.cms_profile("gray", gamma=1))),
    "damaged_profile.jpg": (None, lambda path: saved(RGB, path, icc_profile=SRGB[:150])),
    "uncalibrated.jpg": (None, lambda path: saved(RGB, path, exif=camera({0xA001: 0xFFFF}))),
    "plain.jpg": (None, lambda path: saved(RGB, path)),
}


@pytest.mark.parametrize("name", STATED)
def test_the_encoding_is_read_wherever_a_file_states_it(name, tmp_path):
    gamma, write = STATED[name]
    write(tmp_path / name)
    assert read_header(tmp_path / name).gamma == gamma


@pytest.mark.parametrize(
    ("width", "ground", "cord"),
    [(4, 0.03, 0.7), *(pytest.param(*each, marks=pytest.mark.slow) for each in ((10, 0.03, 0.7), (6, 0.7, 0.03)))],
)
def test_an_srgb_picture_gives_the_width_of_a_linear_one(width, ground, cord, tmp_path):
    light = lit(width, ground, cord)
    linear = width_of(saved(np.rint(65535 * light).astype(np.uint16), tmp_path / "linear.png"))
    assert linear == pytest.approx(width, rel=0.05)
    tagged = saved(eight_bits(srgb(light)), tmp_path / "a.png", pnginfo=chunk(b"sRGB", b"\0"))
    assert width_of(tagged) == pytest.approx(linear, rel=0.02)
    assert abs(width_of(tagged, gamma=1) / linear - 1) > 0.06


@pytest.mark.slow
def test_a_dark_16_bit_picture_is_decoded_on_its_whole_scale(tmp_path):
    light = lit(5, 0.001, 0.008)
    tagged = saved(np.rint(65535 * srgb(light)).astype(np.uint16), tmp_path / "a.png", pnginfo=chunk(b"sRGB", b"\0"))
    assert width_of(tagged) == pytest.approx(width_of(saved(light.astype(np.float32), tmp_path / "a.tif")), rel=0.01)


def test_the_setting_says_what_the_file_does_not_and_changes_only_widths(tmp_path):
    path = saved(eight_bits(lit(6) ** (1 / 2.2)), tmp_path / "a.png")
    plain, decoded = extract_file(path), extract_file(path, gamma=2.2)
    assert diameter_of_area(plain.area_mm2) > 1.08 * diameter_of_area(decoded.area_mm2)
    assert diameter_of_area(decoded.area_mm2) == pytest.approx(
        width_of(saved(eight_bits(lit(6)), tmp_path / "b.png")), rel=0.02
    )
    assert decoded.length_mm == plain.length_mm
    assert decoded.intensity == pytest.approx(plain.intensity, abs=0.5)
    with pytest.raises(InputError, match=r"`.*gamma` is 'camera', but it should be `srgb`"):
        adn.extract_network(path, gamma="camera")


def test_a_frame_that_lost_its_tags_is_decoded_like_the_others_and_one_with_its_own_is_not(tmp_path):
    names = ["plain.jpg", "profile.jpg", "linear.tif"]
    for name in names:
        STATED[name][1](tmp_path / name)
    frames = [Frame(0, tmp_path / name) for name in names]
    encoding, half = find_encoding(frames, Imaging()), np.float32([127.5])
    light = [encoding.linear_contrast(frame, half, half).item() for frame in frames]
    assert light == pytest.approx([0.214, 0.214, 127.5], abs=0.001)
