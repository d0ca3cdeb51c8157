"""From one frame to a graph of cords; `trace.trace_cords` shows the steps in order.

Each module's tuned numbers stand at its top, in groups that say what they were tuned on. "The tuning pictures" are
38 of the 50 GUFI-1 pictures, four of the seven micrographs of Cardini et al., two tray photographs and a bright-field
series (docs/tracing.md). Which of them decided a given number was not recorded. A "width" is the typical cord's.
"""
