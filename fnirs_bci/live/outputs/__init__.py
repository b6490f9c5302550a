"""What is published on LSL."""
