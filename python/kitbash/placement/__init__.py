"""Where parts go: find sockets on a body, fit parts to them, and select among the candidates."""
