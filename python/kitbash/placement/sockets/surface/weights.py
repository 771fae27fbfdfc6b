"""The weights of the `measures`. `bench/accuracy/fit_weights.py` fits them, and writes this file."""

NOWHERE = 0.88  # the cost at which it is as likely that no placement is right
WEIGHTS = {  # of log odds
    "field": 2.0,
    "inexact": 0.0,
    "crossing": 8.0,
    "missing": 10.6,
    "extra": 2.0,
    "hidden": 4.0,
    "stretch": 0.5,
    "tilt": 1.2,
    "off_circle": 5.3,
    "plain": 4.1,
    "unlike": 1.4,
    "askew": 1.9,
    "moved": 6.6,
    "detail": 8.0,
    "margins": 0.6,
    "smaller": 0.3,
    "scale": 3.4,
}
