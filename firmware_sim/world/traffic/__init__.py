"""The vehicles ahead, and the adaptive cruise control (ACC) that keeps the truck clear of them."""
