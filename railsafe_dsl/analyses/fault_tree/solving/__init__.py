"""The numerical work: decision diagrams run on the causes' figures, over time."""
