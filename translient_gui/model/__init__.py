"""The small frozen data classes that the layers exchange."""
