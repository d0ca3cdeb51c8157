"""The equations on any network. Knows no fungus, file or unit."""
