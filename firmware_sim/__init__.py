"""Software in the loop: road, plant, reference controller, profiling and reports."""
