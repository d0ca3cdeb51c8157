"""How networks and thickness are taken from photographs."""

from adn._settings.base import Section


class Imaging(Section):
    """The `imaging` settings."""
