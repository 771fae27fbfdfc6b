"""Make a borrowed part suit its body: resize it by its structure, and give it the body's finish."""
