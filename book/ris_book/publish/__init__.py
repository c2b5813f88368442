"""Turning the notebooks into the site, the PDF and their own stored outputs."""
