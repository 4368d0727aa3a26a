"""What each command does with drives."""
