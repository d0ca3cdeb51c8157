"""Transport while cross-sections change: a parabola in each cell, and an L-stable step in time."""
