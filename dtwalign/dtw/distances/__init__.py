"""Distances between whole sequences (Kuszmaul; Müller; Sakai and Inenaga)."""
