"""The OpenMDAO groups. Scripts use the names of their subsystems and variables, so those names must stay."""
