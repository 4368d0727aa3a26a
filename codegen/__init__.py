"""From a vehicle file to compiled C: maps, fits, tables, emitting and compiling."""
