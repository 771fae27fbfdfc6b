"""Cut such a front free, and give the body an inside behind it."""
