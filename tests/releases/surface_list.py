"""The format of the files in surface/, and what counts as breaking one.

A line is `<kind> <name>`, and after ` = ` its members. Lines with the same kind and name add up. A member is a word
or `<path>:<alternative>|<alternative>`. A `!` after an input's path means that the caller must give it, and
`always` that an output is never missing or null.
"""

from collections import defaultdict

REQUIRED = "!"


def parse(text):
    """To a set of members for each item, with one member for each alternative and one for each requirement."""
    surface = defaultdict(set)
    for line in text.splitlines():
        if line.strip() and not line.startswith("#"):
            item, _, members = line.partition(" = ")
            surface[item.strip()] |= {atom for member in members.split() for atom in _atoms(member)}
    return dict(surface)


def _atoms(member):
    path, _, alternatives = member.partition(":")
    bare = path.removesuffix(REQUIRED)
    yield from {bare, path}
    # A null among fixed values stands as `None` in the list of 0.1.0.
    yield from (f"{bare}:{'null' if one == 'None' else one}" for one in alternatives.split("|") if one)


def line(item, members):
    by_path = defaultdict(list)
    for member in sorted(members):
        path, _, alternative = member.partition(":")
        by_path[path.removesuffix(REQUIRED)] += [alternative] if alternative else []
    words = [
        path + (REQUIRED if path + REQUIRED in members else "") + (f":{'|'.join(kinds)}" if kinds else "")
        for path, kinds in by_path.items()
    ]
    return f"{item} = {' '.join(words)}" if words else item


def lacking(surface, wanted):
    """A line for each part of `wanted` that `surface` lacks. To require an input no longer is no loss."""
    lines = []
    for item, members in sorted(wanted.items()):
        missing = members - surface.get(item, set())
        if item not in surface or any(not member.endswith(REQUIRED) for member in missing):
            lines.append(line(item, missing))
    return lines


def newly_required(today, released):
    """A line for each input that a caller of the release could leave out, and today's code demands."""
    lines = []
    for item, members in sorted(released.items()):
        added = {member for member in today.get(item, set()) - members if member.endswith(REQUIRED)}
        # Inside a new object, a required field binds only those who send the object.
        if binding := {member for member in added if _parent(member) in (None, *members)}:
            lines.append(line(item, binding))
    return lines


def _parent(path):
    return path.rpartition(".")[0] or None
