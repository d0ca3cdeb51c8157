"""A growing colony: currents, the growth curve, and transport through its intervals."""
