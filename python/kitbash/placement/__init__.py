"""What all roles share: sockets, costs, the selector, confidence, and the paper's energy and solver."""
