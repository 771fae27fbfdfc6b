"""A finished assembly with its checks and its report."""
