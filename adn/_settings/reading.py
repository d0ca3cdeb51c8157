"""How users' tables are read where the file itself does not say."""

from adn._settings.base import Section


class Reading(Section):
    """The `reading` settings."""
