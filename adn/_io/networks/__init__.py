"""One module per network format. A new format goes here, and is registered in `reader.py`."""
