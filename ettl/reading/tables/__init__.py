"""From the tables that a declaration names to the cells that it reads."""
