"""The thickness of cords: from a file, a setting, the user's calibration, or their width in a picture."""
