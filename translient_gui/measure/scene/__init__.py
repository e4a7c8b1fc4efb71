"""Scene-modelling photometry (Holtzman et al. 2008, AJ 136, 2306).

Each frame is modelled as the source, with that frame's flux and place, plus a steady sky that all
frames share. Both are seen through the frame's own PSF at that place.
"""
