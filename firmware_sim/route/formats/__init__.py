"""Reading each kind of route file into a survey."""
