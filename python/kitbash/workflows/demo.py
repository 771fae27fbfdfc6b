"""Showpieces from the built-in kit: the paper's two attachment examples."""

from __future__ import annotations

from typing import Any

SHOWPIECES: dict[str, dict[str, Any]] = {
    "cabinet": {
        "name": "cabinet",
        "parts": {
            "body": {"from": "kit:cabinet"},
            "door": {"from": "kit:table", "part": "door", "parent": "body", "count": 2},
            "drawer": {"from": "kit:table", "part": "drawer", "parent": "body", "count": 2},
        },
    },
    "car": {
        "name": "car",
        "parts": {
            "body": {"from": "kit:car"},
            "wheel": {"from": "kit:bin", "part": "wheel_left", "parent": "body", "count": 4},
        },
    },
}
