"""What the reports, diagrams and explanations say about a state graph."""
