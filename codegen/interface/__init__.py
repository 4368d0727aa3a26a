"""The controller's interface, described once: its structs, its calls and their log."""
