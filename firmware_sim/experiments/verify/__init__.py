"""Named manoeuvres, each with its requirement, under the sanitizers and with branch coverage."""
