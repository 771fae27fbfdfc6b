"""Numbered jobs that run on many workers and can be resumed."""
