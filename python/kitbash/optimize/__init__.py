"""Designing for a task: among sockets first, then by sampling."""
