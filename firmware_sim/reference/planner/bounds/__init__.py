"""The speed envelope."""
