"""Everything that opens a connection: SkyBoT, VSX, SAMP and downloads."""
