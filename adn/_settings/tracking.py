"""How cords are followed from one frame to the next."""

from adn._settings.base import Section


class Tracking(Section):
    """The `tracking` settings."""
