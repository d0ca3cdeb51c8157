"""Running one step as a command, and recording what its outputs were made from."""
