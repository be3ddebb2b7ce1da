"""Tests of `rowfield.linac`."""
