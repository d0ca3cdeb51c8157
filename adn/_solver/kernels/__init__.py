"""What makes the solver fast: compiled kernels, their cache, vector arithmetic and sparse LU."""
