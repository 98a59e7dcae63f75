"""The expression graph, in which both a model's expressions and the methods' formulas are held."""
