"""The small frozen data classes that the layers pass on."""
