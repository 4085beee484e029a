"""Which definitions a change can reach."""

from __future__ import annotations

from collections.abc import Iterable

from methlang.dsl.model import Definition


class Reach(dict[Definition, set[Definition]]):
    """For a definition, itself and every definition that can depend on it."""

    def __init__(self, definitions: Iterable[Definition]) -> None:
        self._users: dict[Definition, list[Definition]] = {}
        for user in definitions:
            for used in user.uses:
                self._users.setdefault(used, []).append(user)

    def __missing__(self, changed: Definition) -> set[Definition]:
        reached, pending = {changed}, [changed]
        while pending:
            fresh = [user for user in self._users.get(pending.pop(), ()) if user not in reached]
            reached.update(fresh)
            pending += fresh
        self[changed] = reached
        return reached
