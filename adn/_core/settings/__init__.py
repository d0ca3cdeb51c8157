"""Every setting, with its default, its bounds and its description."""
