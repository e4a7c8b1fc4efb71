"""Measures both frames' PSFs, flux scale and gain on the same stars."""
