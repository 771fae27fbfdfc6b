"""What a file of many objects has: walls and floors, and the objects that stand among them."""
