"""Time and memory per horizon, on this machine and on emulated targets."""
