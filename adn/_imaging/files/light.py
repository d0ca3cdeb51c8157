"""How grey levels encode light: what a file says of it, and how to undo it.

A camera stores about the square root of the light. Half the height of a cord in grey levels is then much less than
half its light, and lies too far out on the flanks of a light cord.
"""

import math
from contextlib import suppress
from typing import Any, Literal

import numpy as np

from adn._imaging.filters import Image

# Light is the grey level to this power, or follows the curve of sRGB. 1 is linear.
Gamma = float | Literal["srgb"]

_SRGB_KNEE, _SRGB_SLOPE, _SRGB_OFFSET, _SRGB_POWER = 0.04045, 12.92, 0.055, 2.4  # IEC 61966-2-1
_ADOBE_RGB = 2.2
_EXIF_SRGB = 1
_PLAUSIBLE = (0.2, 5)
_SAME_CURVE = 0.002  # of white; sRGB and a power of 2.2 differ by four times as much


def stated_gamma(profile: bytes | None, exif: dict[str, Any], png: dict[str, Any] | None = None) -> Gamma | None:
    """Read the encoding from an ICC `profile`, else from a PNG's chunks, else from a camera's EXIF tags."""
    png = png or {}
    if profile and (gamma := _gamma_of_profile(profile)):
        return gamma
    if "srgb" in png:
        return "srgb"
    if png.get("gamma"):
        return _plausible(1 / png["gamma"])
    if exif.get("ColorSpace") == _EXIF_SRGB:
        return "srgb"
    if gamma := exif.get("Gamma"):
        return _plausible(gamma[0] / (gamma[1] or math.nan) if isinstance(gamma, tuple) else float(gamma))
    return _ADOBE_RGB if exif.get("InteroperabilityIndex") == "R03" else None


def _plausible(gamma: float) -> float | None:
    return round(gamma, 2) if _PLAUSIBLE[0] <= gamma <= _PLAUSIBLE[1] else None


def _gamma_of_profile(profile: bytes) -> Gamma | None:
    """Send a ramp of greys through the profile. A curve that is not sRGB's is taken for the power nearest to it."""
    from imagecodecs import CmsError, cms_profile, cms_transform

    space = {b"RGB ": "rgb", b"GRAY": "gray"}.get(profile[16:20])
    levels = np.linspace(0, 1, 18, dtype=np.float32)[None, 1:-1]
    ramp = np.dstack([levels] * 3) if space == "rgb" else levels
    with suppress(CmsError, ValueError):
        linear = cms_profile("gray", gamma=1.0)
        light = cms_transform(ramp, profile, linear, colorspace=space, outcolorspace="gray").reshape(levels.shape)
        if np.abs(light - in_linear_light(levels, "srgb")).max() < _SAME_CURVE:
            return "srgb"
        return _plausible(float(np.median(np.log(light.clip(1e-9)) / np.log(levels))))
    return None


def in_linear_light(levels: Image, gamma: Gamma) -> Image:
    """Decode grey levels, of which white is 1. Negative ones, as of an inverted picture, keep their sign."""
    size = np.abs(levels)
    if gamma == "srgb":
        light = np.where(
            size > _SRGB_KNEE, ((size + _SRGB_OFFSET) / (1 + _SRGB_OFFSET)) ** _SRGB_POWER, size / _SRGB_SLOPE
        )
    else:
        light = size**gamma
    return np.asarray(np.copysign(light, levels), np.float32)
