"""The results as formulas, with the solvers as their kernels."""
