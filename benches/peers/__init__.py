"""Measures the speed of `meshwise run`: beside other solvers, and as the mesh and the cores grow."""
