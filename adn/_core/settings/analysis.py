"""The settings of the analyses: the finding's variations, the uncertainty bands, labels and thickening."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from adn._core.errors import MAX_DRAWS, MAX_FRAMES
from adn._core.settings.base import Section
from adn._core.settings.model import LostCords, Places, Solver, Supply

# The workflow stores each set's variations in a file of its own.
ASSUMPTION_SETS = {
    "origin": ("start_h",),
    "rates": ("delivery_factor", "vessel_fraction", "growth_uptake"),
    "choices": ("solver", "supply", "lost_cords", "baits", "inoculum", "tips"),
}
ASSUMPTIONS = tuple(name for names in ASSUMPTION_SETS.values() for name in names)
# The top-level settings on which the transport of a label depends.
PULSE_SETTINGS = (
    *("diffusion_mm2_per_s", "vessel_radius_um", "vessel_fraction", "advection"),
    *("segment_mm", "start_h", "tolerance", "lost_cords", "baits", "mm_per_unit"),
)

_NotNegative = list[Annotated[float, Field(ge=0)]]
_Shares = list[Annotated[float, Field(gt=0, le=1)]]


class Robustness(Section):
    """The `robustness` settings. Each range lists the values to try: null is the default range, and [] drops it."""

    enabled: bool = Field(default=True, description="False tries no assumption. `robustness: false` does the same.")
    start_h: list[float] | None = Field(
        default=None,
        description="Time origins to try. Null: ⅓ and ⅔ of the way to the first network, and the estimated emergence.",
    )
    solver: list[Solver] | None = Field(default=None, description="Solvers to try. Null: `stepwise`.")
    delivery_factor: _NotNegative | None = Field(default=None, description="Values to try. Null: half and double.")
    vessel_fraction: _Shares | None = Field(default=None, description="Values to try. Null: half, and a tenth.")
    growth_uptake: _NotNegative | None = Field(default=None, description="Values to try. Null: 1, or 0 if it is 1.")
    supply: list[Supply] | None = Field(default=None, description="Supplies to try. Null: the other one.")
    lost_cords: list[LostCords] | None = Field(
        default=None, description="Values to try. Null: the other one, if an interval loses over 5% of the volume."
    )
    baits: list[Literal["none"]] | None = Field(default=None, description="Null: `none`, where there are some.")
    inoculum: list[Annotated[str, Field(coerce_numbers_to_str=True)]] | None = Field(
        default=None,
        description="Inocula to try, each written as `inoculum` is. Null: the close rivals of a guessed one.",
    )
    tips: list[Literal["growing"]] | None = Field(default=None, description="Tips to try. Null: `growing` ones only.")

    @field_validator(*ASSUMPTIONS, mode="before")
    @classmethod
    def _as_list(cls, value: Any) -> Any:
        if (is_on := _yes_or_no(value)) is not None:
            return None if is_on else []
        return [value] if isinstance(value, str | int | float) else value

    @property
    def assumptions(self) -> list[str]:
        """The names of those that are tried."""
        return [name for name in ASSUMPTIONS if self.enabled and getattr(self, name) != []]


class FindingSettings(Section):
    """The top-level settings of the finding."""

    robustness: Robustness = Field(default_factory=Robustness)

    @field_validator("robustness", mode="before")
    @classmethod
    def _on_or_off(cls, value: Any) -> Any:
        if (is_on := _yes_or_no(value)) is not None:
            return {"enabled": is_on}
        return {} if value is None else value


def _yes_or_no(value: Any) -> bool | None:
    """Read a yes or no, which a cell of the sheet gives as text. Anything else gives None."""
    word = str(value).lower()
    return True if word in ("true", "yes", "on") else False if word in ("false", "no", "off") else None


class Uncertainty(Section):
    """The `uncertainty` settings."""

    draws: int = Field(default=0, ge=0, le=MAX_DRAWS, description="How often thickness is redrawn; 0 gives no bands.")
    seed: int = Field(default=0, ge=0, description="The same seed gives the same draws.")
    relative_error: float = Field(
        default=0.1,
        ge=0,
        le=1,
        description="Error of a diameter, over the diameter, where there is no calibration.",
    )
    frame_share: float = Field(
        default=0.1, ge=0, le=1, description="Share of a cord's error variance that is new in each frame."
    )
    batch_size: int = Field(default=50, ge=1, description="Draws per job. It does not change the numbers.")


class Camera(Section):
    """How the pictures of a label lie against the network."""

    mm_per_pixel: float = Field(gt=0, description="The size of a pixel.")
    origin_mm: tuple[float, float] = Field(
        default=(0.0, 0.0), description="Where the centre of the top left pixel lies, as x_mm and y_mm of the network."
    )
    rotation_deg: float = Field(
        default=0.0, description="The direction of a row of pixels, from the network's x axis towards its y axis."
    )
    mirrored: bool = Field(default=False, description="True if the network's y rises up the picture, not down it.")
    blur_mm: float = Field(default=0.0, ge=0, description="The standard deviation of the camera's Gaussian blur.")
    background: float | None = Field(
        default=None, description="The level of a pixel without label; null measures it away from the network."
    )
    channel: Literal["grey", "red", "green", "blue"] = Field(default="grey", description="Of a colour picture.")


class Label(Section):
    """One unit of a second solute, fed at an even rate."""

    at: Places | None = Field(
        default=None,
        description="Node names, or `x,y` in coordinate units; several with `;`. Null feeds the inocula.",
    )
    from_h: float = Field(description="When feeding starts.")
    until_h: float = Field(description="When feeding stops.")
    times_h: tuple[float, ...] = Field(
        default=(), max_length=MAX_FRAMES, description="The times to predict; none takes the frames after `from_h`."
    )
    diffusion_mm2_per_s: float | None = Field(default=None, gt=0, description="Null takes the top-level value.")
    delivery_per_h: float = Field(default=0.0, ge=0, description="The rate at which the label is fixed where it is.")
    measured: str | None = Field(
        default=None, min_length=1, description="A table of `time_h`, `edge` and `signal`, or a pattern of pictures."
    )
    camera: Camera | None = Field(default=None, description="Needed if `measured` names pictures.")

    @field_validator("times_h", mode="before")
    @classmethod
    def _times_are_a_list(cls, value: Any) -> Any:
        if isinstance(value, str):  # as in a cell of the sheet, where a bare comma may be a decimal mark
            return re.split(r"\s*;\s*|,?\s+", value.strip("[] "))
        return () if value is None else [value] if isinstance(value, int | float) else value

    @model_validator(mode="after")
    def _feeding_takes_time(self) -> Self:
        if self.until_h <= self.from_h:
            raise ValueError(f"`until_h` ({self.until_h:g}) must be later than `from_h` ({self.from_h:g})")
        return self


class Thickening(Section):
    """The `thickening` settings."""

    draws: int = Field(default=40, ge=10, le=MAX_DRAWS, description="Series of noise alone that make the null.")
    seed: int = Field(default=0, ge=0, description="The same seed gives the same null.")


class MeasurementSettings(Section):
    """The top-level settings for labels and for the test of thickening."""

    labels: dict[str, Label] = Field(default={}, description="Pulses of label by name; docs/labels.md has their keys.")
    thickening: Thickening = Field(default_factory=Thickening)

    @field_validator("labels", "thickening", mode="before")
    @classmethod
    def _empty_is_default(cls, value: Any) -> Any:
        return {str(key): item for key, item in value.items()} if isinstance(value, dict) else value or {}
