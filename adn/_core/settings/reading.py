"""The settings that lead from files to a series: reading, thickness and tracking."""

import codecs
from collections.abc import Sequence
from typing import Literal

from pydantic import Field, field_validator

from adn._core.errors import InputError, warn
from adn._core.settings.base import Section

_SAME_TIME_H = 1e-3

CalibrationFit = Literal["auto", "line", "curve"]


class Reading(Section):
    """The `reading` settings. They answer what a file leaves open."""

    encoding: str | None = Field(
        default=None, description="Code page of tables that are not Unicode, such as cp1250; null detects it."
    )
    decimal_mark: Literal["point", "comma"] | None = Field(
        default=None, description="What marks the decimals where 1,234 or 1.234 could be read both ways."
    )
    start_date: str | None = Field(
        default=None, description="The date of time zero, such as 2024-03-01 09:00, for times given as dates."
    )
    date_order: Literal["day_first", "month_first"] | None = Field(
        default=None, description="How to read 01/02/2024 where no other date settles it."
    )
    snapshot_time_h: float | None = Field(
        default=None,
        ge=0,
        description="The colony's age in a lone snapshot that has no time; null takes 24 h, with a warning.",
    )
    frame_interval_h: float | None = Field(
        default=None, gt=0, description="Hours from one frame number to the next, for patterns with {frame}."
    )
    first_frame_number: int | None = Field(
        default=None, ge=0, description="The number at which {frame} starts to count; null is 1."
    )
    first_frame_h: float | None = Field(
        default=None, ge=0, description="The colony's age in the frame with that number; null is one interval."
    )
    leave_out_h: tuple[float, ...] = Field(
        default=(), description="Times of the frames to leave out, in hours, such as [96]; in the sheet, 96;144."
    )
    thickness_unit: Literal["mm", "um", "cm", "m", "px"] | None = Field(
        default=None,
        description="Unit of a thickness that the file gives without one; null asks, or in .mat files takes mm. "
        "In RSML it overrides the header.",
    )
    skan_value: Literal["intensity", "radius", "diameter"] = Field(
        default="intensity", description="What `mean_pixel_value` holds in a branch table from skan."
    )

    @field_validator("encoding", mode="before")
    @classmethod
    def _known_encoding(cls, name: object) -> str | None:
        if name is None:
            return None
        try:
            b"a".decode(str(name), "ignore")
        except (LookupError, ValueError):
            raise ValueError(f"{name!r} is not an encoding; give one such as cp1252 or gbk") from None
        return codecs.lookup(str(name)).name

    @field_validator("leave_out_h", mode="before")
    @classmethod
    def _as_list(cls, times: object) -> object:
        if isinstance(times, str):
            return [time.replace(",", ".") for time in times.replace(", ", ";").replace(";", " ").split()]
        return [times] if isinstance(times, int | float) else () if times is None else times

    @field_validator("start_date", mode="before")
    @classmethod
    def _date_as_text(cls, date: object) -> str | None:
        return None if date is None else str(date)

    @field_validator("thickness_unit", mode="before")
    @classmethod
    def _micro_as_u(cls, unit: object) -> object:
        return "um" if unit in ("µm", "μm") else unit

    def leaves_out(self, time_h: float) -> bool:
        """Tell whether `leave_out_h` lists this time, to within a few seconds."""
        return any(abs(time_h - listed) < _SAME_TIME_H for listed in self.leave_out_h)

    def check_left_out(self, times_h: Sequence[float], where: object) -> None:
        """Refuse to leave out all of these frames, and warn of a listed time that is no frame's."""
        known = ", ".join(f"{time_h:g}" for time_h in times_h)
        if self.leave_out_h and all(map(self.leaves_out, times_h)):
            raise InputError(f"{where}: reading.leave_out_h leaves out every frame ({known} h). Keep at least one.")
        for listed in self.leave_out_h:
            if not any(abs(time_h - listed) < _SAME_TIME_H for time_h in times_h):
                warn(
                    "leave_out_unmatched",
                    f"reading.leave_out_h lists {listed:g} h, but no frame has that time. They are at {known} h.",
                    frame=where,
                )


class ThicknessSettings(Section):
    """How an edge gets its cross-section."""

    diameter_mm: float | None = Field(
        default=None, gt=0, description="One diameter for all edges, for networks and masks that have none."
    )
    calibration: str | None = Field(default=None, description="A table of `intensity` and `diameter_mm`.")
    calibration_fit: CalibrationFit = Field(
        default="auto", description="`line`, a monotone `curve`, or `auto`: the curve if the points reject a line."
    )
    use_width: bool = Field(
        default=True, description="With a calibration, take a thick cord's width where its intensity no longer tells."
    )
    least_diameter_mm: float | None = Field(
        default=None,
        gt=0,
        description="The calibration gives no thinner cord; null is 0.01, or half its thinnest point if that is less.",
    )


class Tracking(Section):
    """The `tracking` settings, on how cords are followed from one frame to the next."""

    drift_mm: float | None = Field(
        default=None, gt=0, description="How far a node may seem to move between two frames; null measures it."
    )
    align: bool = Field(
        default=True, description="Move back a frame that is plainly shifted, turned or rescaled. False only warns."
    )
    gap_frames: int | None = Field(
        default=None,
        ge=0,
        le=10,
        description="Frames in a row in which a cord may be missed and filled in; null is 1 for photographs, else 0.",
    )
    least_lifetime_h: float = Field(
        default=0.5,
        ge=0,
        description="Unless `gap_frames` is 0: no real cord comes and goes, or goes and comes back, in a shorter time.",
    )
    warn_lost_share: float = Field(
        default=0.1, ge=0, le=1, description="Warn when more than this share of the volume vanishes in an interval."
    )
