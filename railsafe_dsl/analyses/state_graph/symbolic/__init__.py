"""The kernels over the model's inputs: steps to read, routines to sample, and closed forms."""
