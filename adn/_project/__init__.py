"""A project folder: its settings, its experiments and its results."""
