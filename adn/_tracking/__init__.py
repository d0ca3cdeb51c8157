"""Following cords through time: snapshots in, one series out."""
