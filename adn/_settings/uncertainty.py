"""How thickness is redrawn to give uncertainty bands."""

from pydantic import Field

from adn._limits import MAX_DRAWS
from adn._settings.base import Section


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
