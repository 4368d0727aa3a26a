"""What determines a controller: its options, its grid, its tuning and the fitted model."""
