"""Time and memory per horizon, on this machine and on an emulated Cortex-M4F."""
