"""Holds each input of a run against what is physically plausible, for every method. A misfit is a `Doubt`."""
