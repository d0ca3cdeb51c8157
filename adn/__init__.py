"""Advection, diffusion and delivery over a network."""

__version__ = "1.0.0"
