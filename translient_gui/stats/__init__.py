"""The paper's method on plain arrays: D, S, z, motion or variability, fits and simulations.

"The paper" is Springer, Ofek, Zackay et al. 2024, AJ 167, 281, doi:10.3847/1538-3881/ad408d;
sections and equations are numbered as in its LaTeX source. It extends proper image subtraction,
"ZOGY": Zackay, Ofek & Gal-Yam 2016, ApJ 830, 27, doi:10.3847/0004-637X/830/1/27.
"""
