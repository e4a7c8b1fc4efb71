"""Places to one table of source × epoch: flux, place, shape and context. Nothing is judged here."""
