"""Edits as the page asks for them, with no page."""

import kitbash
from kitbash.editor.actions import ACTIONS
from kitbash.output.earlier import is_same_object


def act(session, action, **question):
    session.apply(ACTIONS[action](**question).edit(session.workshop, session.revision))
    return session.revision.asset


def rebuilds(session):
    return is_same_object(kitbash.build(session.save()).asset, session.revision.asset)
