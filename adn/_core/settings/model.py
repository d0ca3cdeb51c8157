"""The settings of the transport model. A scenario may change any of them."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from adn._core.errors import WarningText
from adn._core.places import entries_of
from adn._core.settings.base import Section

SECONDS_PER_HOUR = 3600.0
Solver = Literal["stepwise", "continuous", "incompressible"]
Supply = Literal["curve", "volume"]
LostCords = Literal["withdrawn", "eaten"]


def unexplained(warnings: Iterable[WarningText], lost_cords: LostCords) -> list[WarningText]:
    """Leave out the warning of lost volume if `lost_cords` says that cords are eaten. Tracking gives it regardless."""
    return [text for text in warnings if (text.code, lost_cords) != ("volume_lost", "eaten")]


def _as_text(places: Any) -> Any:
    if isinstance(places, list | tuple):  # [3, 4] could be two nodes or one position
        raise ValueError('it should be text: "3; 4" for two nodes, or "3,4" for a position')
    return str(places) if isinstance(places, int | float) else places


Places = Annotated[str, BeforeValidator(_as_text)]


class Bait(Section):
    """A further source of resource: a node at which the colony has found food."""

    at: Places = Field(description="One node's name, or `x,y` in coordinate units.")
    from_h: float | None = Field(
        default=None, description="It feeds in intervals that start then or later. Null: its first frame with a cord."
    )
    strength: float = Field(default=1.0, ge=0, description="Its part of the supply, where an inoculum has 1.")
    water: bool = Field(default=True, description="Whether it also gives water, at the inocula's pressure.")

    @model_validator(mode="before")
    @classmethod
    def _has_keys(cls, data: Any) -> Any:
        if not isinstance(data, Mapping | Bait):
            raise ValueError('a bait needs keys, as in {at: "143,99"}')
        return data

    @field_validator("at")
    @classmethod
    def _is_one_place(cls, at: str) -> str:
        if len(entries_of(at)) != 1:
            raise ValueError("a bait lies at one place. List each under a name of its own")
        return entries_of(at)[0]


class Model(Section):
    """How transport through a growing colony is computed."""

    diffusion_mm2_per_s: float = Field(default=6.7e-4, gt=0, description="Molecular diffusion coefficient.")
    vessel_radius_um: float = Field(default=6.0, ge=0, description="Radius of the vessels within a cord.")
    vessel_fraction: float = Field(
        default=1.0, gt=0, le=1, description="λ: the share of a cord's cross-section that carries flow."
    )
    segment_mm: float = Field(default=1.0, gt=0, description="Greatest length of a segment.")
    start_h: float = Field(default=0.0, description="The time at which the colony starts from nothing.")
    v_final_mm3: float | None = Field(default=None, gt=0, description="V_F, the final volume; null fits it.")
    tau_h: float | None = Field(default=None, gt=0, description="τ, the time to half of V_F; null fits it.")
    advection: bool = Field(default=True, description="False stops the flow, and leaves diffusion.")
    delivery_factor: float = Field(default=1.0, ge=0, description="Multiplies the delivery rate ln 2 / τ.")
    supply: Supply = Field(
        default="curve",
        description="What the inoculum feeds: the growth curve's constant rate, or what each frame's volume calls for.",
    )
    growth_uptake: float = Field(
        default=0.0,
        ge=0,
        description="κ: the resource that building uses where it happens. At 1, new volume uses as much as it holds.",
    )
    lost_cords: LostCords = Field(
        default="withdrawn",
        description="Whether a cord that vanishes drains back into the colony, or is eaten with all that it holds.",
    )
    baits: dict[str, Bait] = Field(default={}, description="Further sources by name; docs/method.md has their keys.")
    mm_per_unit: float = Field(default=1.0, gt=0, description="Size of one coordinate unit or pixel.")
    solver: Solver = Field(default="stepwise", description="How a cross-section changes between two frames.")
    method: Literal["auto", "stehfest"] = Field(
        default="auto", description="How `stepwise` is solved; `stehfest` is the paper's algorithm."
    )
    tolerance: float = Field(
        default=1e-6, gt=0, lt=1, description="Error allowed in `stepwise`, over the largest concentration."
    )

    def __hash__(self) -> int:
        return hash(self.model_dump_json())  # pydantic cannot hash the dictionary of baits

    @field_validator("baits", mode="before")
    @classmethod
    def _names_are_text(cls, baits: Any) -> Any:
        return {str(name): bait for name, bait in baits.items()} if isinstance(baits, dict) else baits or {}

    @model_validator(mode="after")
    def _stehfest_is_stepwise(self) -> Self:
        if self.method == "stehfest" and self.solver != "stepwise":
            raise ValueError(f"`method: stehfest` needs `solver: stepwise`, not `{self.solver}`")
        return self

    @property
    def diffusion_mm2_per_h(self) -> float:
        return self.diffusion_mm2_per_s * SECONDS_PER_HOUR

    @property
    def speed_factor(self) -> float:
        """The velocity of the flow over F / S: 1 / λ, or 0 without advection."""
        return self.advection / self.vessel_fraction
