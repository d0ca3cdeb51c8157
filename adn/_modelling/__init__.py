"""Transport on any network, from Python: names and tables around the solver's arrays."""
