"""What passes between the engine and a method."""
