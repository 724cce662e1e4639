"""The files that kpzsym reads and writes."""
