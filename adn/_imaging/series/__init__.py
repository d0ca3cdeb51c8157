"""What the frames of a series share: alignment, light, the ground to search, and the look of the cords.

`survey` leads through the steps, and `view` then prepares each frame with what it found.
"""
