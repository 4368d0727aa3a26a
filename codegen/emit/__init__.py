"""Writing a controller's folder: the C sources and all that goes with them."""
