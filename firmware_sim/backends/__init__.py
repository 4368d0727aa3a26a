"""Where a controller's C runs, apart from the library that cffi loads."""
