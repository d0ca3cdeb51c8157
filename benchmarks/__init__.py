"""Time, memory and error, beside the paper's algorithm and other packages. Run them with `make bench`."""
