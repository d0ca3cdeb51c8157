"""Plots described as data, so that the figures and the report show the same thing."""
