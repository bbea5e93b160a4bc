"""Reads the keys that another system holds, and sends them to a deployment."""
