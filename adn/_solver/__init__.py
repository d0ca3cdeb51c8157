"""The transport equations on any network. It knows no fungus, file or unit."""
