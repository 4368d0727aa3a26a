"""Turn a truck's powertrain maps into a validated eco-driving controller in C."""
