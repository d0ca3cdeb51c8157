"""A growing colony: currents, the growth curve, transport through its intervals, and labels."""
