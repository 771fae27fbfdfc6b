"""What a simulator needs beyond the visible model: colliders, masses, damping and contact exclusions."""
