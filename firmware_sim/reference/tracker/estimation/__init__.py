"""What the truck is doing, and what it weighs."""
