"""Where a controller runs, behind one protocol."""
