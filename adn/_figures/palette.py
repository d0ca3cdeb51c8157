"""Colours of the figures and the report."""

# Okabe and Ito's colours, which people with any common colour blindness can tell apart, without their yellow.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
INK = "#222222"
GREY = "#8a8a8a"
KEPT, NEW, LOST = "#9a9a9a", COLOURS[0], COLOURS[1]
