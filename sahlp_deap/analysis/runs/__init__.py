"""Runs as samples, from a store or from files."""
