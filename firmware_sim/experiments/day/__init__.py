"""A whole day: its itinerary, a driver's rule beside it, and the day in closed loop."""
