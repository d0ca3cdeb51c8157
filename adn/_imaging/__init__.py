"""From photographs to networks with thickness: load, survey, trace, measure."""
