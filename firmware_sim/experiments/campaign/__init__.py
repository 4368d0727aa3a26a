"""Thousands of seeded drives, judged by monitors that share nothing with the controller."""
