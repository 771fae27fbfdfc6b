"""The weights of the `measures`. `bench/accuracy/fit_weights.py` fits them, and writes this file."""

NOWHERE = 0.86  # the cost at which it is as likely that no placement is right
WEIGHTS = {  # of log odds
    "field": 2.0,
    "inexact": 0.0,
    "crossing": 8.0,
    "missing": 10.7,
    "extra": 2.0,
    "hidden": 4.0,
    "stretch": 0.5,
    "tilt": 1.6,
    "off_circle": 6.0,
    "plain": 4.3,
    "unlike": 1.3,
    "askew": 2.4,
    "moved": 6.4,
    "detail": 8.5,
    "margins": 1.7,
    "smaller": 0.0,
    "scale": 3.4,
}
