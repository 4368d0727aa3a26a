"""What a controller is measured against."""
