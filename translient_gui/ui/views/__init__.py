"""Views that only draw: the whole field, the five cutouts and the card."""
