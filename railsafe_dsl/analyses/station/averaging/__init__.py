"""The kernel: risks averaged over each train's routes, as numbers and as expressions."""
