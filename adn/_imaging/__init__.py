"""From photographs to networks with thickness. `extract.py` leads through the steps.

`files` reads the pictures, `series` finds what they share, `tracing` finds each one's cords, and `thickness` measures
them. `corrections` and `edits` apply a person's changes.
"""
