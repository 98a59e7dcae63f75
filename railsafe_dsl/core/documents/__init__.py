"""Reports, diagrams, charts and figures, apart from any format."""
