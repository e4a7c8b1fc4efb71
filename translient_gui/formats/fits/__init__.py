"""Reading FITS files.

Plain images are read here rather than by astropy.io.fits, which takes longer to import than a
large frame takes to read, and which refuses the damaged headers that real cameras write.
"""
