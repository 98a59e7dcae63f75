"""What stands at a path in an evaluation."""
