"""Maps of a network: what to draw, and drawing many side by side."""
