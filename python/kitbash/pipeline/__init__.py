"""The way in: every command finds, selects and places parts through these modules, which ask the roles."""
