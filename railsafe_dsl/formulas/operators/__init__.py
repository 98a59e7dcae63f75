"""Each operator, defined once: value, array value, derivative, domain, notation and sympy form."""
