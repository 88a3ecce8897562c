"""Matching numbers that differ by an unknown offset (Mäkinen, Navarro and Ukkonen)."""
