"""The weights of the `measures`. `bench/accuracy/fit_weights.py` fits them, and writes this file."""

NOWHERE = 0.67  # the cost at which it is as likely that no placement is right
WEIGHTS = {  # of log odds
    "field": 2.0,
    "inexact": 0.0,
    "crossing": 8.0,
    "missing": 10.8,
    "extra": 2.0,
    "hidden": 4.0,
    "stretch": 0.5,
    "tilt": 1.3,
    "off_circle": 5.2,
    "plain": 2.2,
    "unlike": 0.0,
    "askew": 1.8,
    "moved": 6.9,
    "detail": 8.7,
    "margins": 0.2,
    "smaller": 0.0,
    "scale": 3.2,
}
