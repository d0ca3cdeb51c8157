"""From photographs to networks with thickness: load, survey, detect, trace, measure."""
