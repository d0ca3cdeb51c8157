"""How networks and thickness are taken from photographs."""

from contextlib import suppress
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from adn._core.settings.base import Section


class Imaging(Section):
    """The `imaging` settings. Pixel positions count from the top left corner of the first frame."""

    mask: str | None = Field(
        default=None, description="A picture of the frames' size, white where cords may be and black elsewhere."
    )
    background: str | None = Field(
        default=None, description="A picture of the bare plate. Its grid, scratches and specks are not traced."
    )
    crop: tuple[int, int, int, int] | None = Field(
        default=None, description="Left, top, right and bottom of the part to search, in pixels."
    )
    segmentation: str | None = Field(
        default=None,
        description="Your masks or probability maps: a pattern, in which `{name}` is a photograph's name, or a stack.",
    )
    segmentation_label: int | None = Field(
        default=None,
        ge=0,
        description="The cords' value in a mask, or their channel, from 1, in a map; null takes the rarer of two.",
    )
    corrections: str | None = Field(
        default=None,
        description="Pictures painted green to add and red to erase: a pattern for single frames, a file for all; "
        "several with `;`.",
    )
    find_colony: bool = Field(
        default=True,
        description="Leave out the rim, labels, mat, a grid and other growths. False keeps every line in the picture.",
    )
    polarity: Literal["auto", "light", "dark"] = Field(
        default="auto", description="Whether cords are lighter or darker than the ground."
    )
    channel: Literal["auto", "grey", "red", "green", "blue"] = Field(
        default="auto", description="The colour to use; `auto` traces the clearest, and reads intensity as grey."
    )
    stack_channel: int | None = Field(
        default=None, ge=1, description="Which channel of a microscope's multi-channel TIFF to use, counted from 1."
    )
    min_width_px: float | None = Field(
        default=None, gt=0, le=1000, description="Width of the thinnest cords; null finds it."
    )
    max_width_px: float | None = Field(
        default=None, gt=0, le=1000, description="Width of the thickest cords; null finds it."
    )
    sensitivity: float = Field(
        default=1.0, ge=0.1, le=10, description="Above 1 finds fainter cords, and more that are false."
    )
    align: bool = Field(default=True, description="Undo shifts, turns, zooms and mirroring between frames.")
    sampling: Literal["along", "ends"] = Field(
        default="along", description="Read intensity along the whole cord, or at its two ends as the paper does."
    )
    kernel_px: int = Field(default=1, ge=1, le=101, description="Side of the square over which intensity is averaged.")
    ground_level: float | None = Field(
        default=None,
        gt=0,
        description="Grey level of bare ground that the calibration assumes; null takes the frames' median.",
    )
    gamma: float | Literal["srgb"] | None = Field(
        default=None,
        description="How grey levels encode light, for widths: `srgb` for an ordinary camera, a power such as 2.2, "
        "or 1 for linear; null takes what the file says, or else 1.",
    )
    frame_interval_h: float | None = Field(
        default=None, gt=0, description="Hours between the pages of a multi-page file; null takes what the file says."
    )
    first_frame_h: float | None = Field(
        default=None, description="Time of the first page of a file with no time in its name; null is one interval."
    )

    @property
    def intensity_channel(self) -> str:
        """The colour in which intensity and the light on the ground are read."""
        return "grey" if self.channel == "auto" else self.channel

    @field_validator("crop", mode="before")
    @classmethod
    def _split_text(cls, value: Any) -> Any:
        return value.replace(",", " ").replace(";", " ").split() if isinstance(value, str) else value

    @field_validator("gamma", mode="before")
    @classmethod
    def _check_gamma(cls, value: Any) -> Any:
        if value is None or str(value).lower() == "srgb":
            return value and "srgb"
        with suppress(ValueError):
            if 0.2 <= float(str(value)) <= 5:
                return value
        raise ValueError("it should be `srgb`, or a power from 0.2 to 5")

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.crop and not (0 <= self.crop[0] < self.crop[2] and 0 <= self.crop[1] < self.crop[3]):
            raise ValueError("crop must be left, top, right, bottom, with 0 ≤ left < right and 0 ≤ top < bottom")
        if self.min_width_px and self.max_width_px and self.min_width_px > self.max_width_px:
            raise ValueError("min_width_px is above max_width_px; swap them")
        return self
