"""The weights of the `measures`. `bench/accuracy/fit_weights.py` fits them, and writes this file."""

NOWHERE = 0.90  # the cost at which it is as likely that no placement is right
WEIGHTS = {  # of log odds
    "field": 2.0,
    "inexact": 0.0,
    "crossing": 8.0,
    "missing": 10.8,
    "extra": 2.0,
    "hidden": 4.0,
    "stretch": 0.5,
    "tilt": 1.1,
    "off_circle": 6.0,
    "plain": 4.4,
    "unlike": 1.2,
    "askew": 2.4,
    "moved": 6.7,
    "detail": 8.0,
    "margins": 0.5,
    "smaller": 0.6,
    "scale": 3.3,
}
