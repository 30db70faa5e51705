"""The part of Jinja that a project may use. It has no loops, calls or arithmetic, so its cost follows its length."""

from collections.abc import Collection, Iterable
from functools import lru_cache
from itertools import islice

from jinja2 import Environment, TemplateSyntaxError, nodes

_MAX_TOKENS = 600
_MAX_DEPTH = 12
_FILTERS = ("upper", "lower", "capitalize", "title", "trim")
_PLAIN_NODES = (nodes.Output, nodes.TemplateData, nodes.If, nodes.Compare)


# Settings are checked each time that they are read.
@lru_cache(maxsize=2048)
def check_template(source: str, variables: tuple[str, ...], required: tuple[str, ...]) -> None:
    """Raises a `ValueError` whose words follow the template's name."""
    environment = Environment()
    try:
        if any(islice(environment.lex(source), _MAX_TOKENS, None)):
            raise ValueError("has too many tags")
        tree = environment.parse(source)
    except TemplateSyntaxError as error:
        raise ValueError(f"does not parse in line {error.lineno}: {(error.message or '').rstrip('.')}") from None
    except RecursionError:
        raise ValueError("is nested too deeply") from None
    _check_children(tree, variables, 0)
    for name in required:
        if not _always_shows(tree.body, name):
            raise ValueError(f"must show {{{{ {name} }}}}, without a filter and whatever its conditions are")


def _check_children(parent: nodes.Node, variables: Collection[str], depth: int) -> None:
    if depth > _MAX_DEPTH:
        raise ValueError("is nested too deeply")
    for node in parent.iter_child_nodes():
        if isinstance(node, nodes.Name):
            if node.name not in variables:
                raise ValueError(f"uses the unknown variable `{node.name}`. It can use {', '.join(variables)}")
        elif not _is_allowed(node):
            raise ValueError(
                "may use only variables, quoted text, if and else with == or !=, "
                f"and the filters {', '.join(_FILTERS)} without arguments"
            )
        _check_children(node, variables, depth + 1)


def _is_allowed(node: nodes.Node) -> bool:
    if isinstance(node, nodes.Filter):
        return node.name in _FILTERS and not (node.args or node.kwargs or node.dyn_args or node.dyn_kwargs)
    if isinstance(node, nodes.Operand):
        return node.op in ("eq", "ne")
    if isinstance(node, nodes.Const):
        # An escape can spell half of a surrogate pair, which cannot be sent.
        return isinstance(node.value, str) and node.value.isprintable()
    return isinstance(node, _PLAIN_NODES)


def _always_shows(body: Iterable[nodes.Node], name: str) -> bool:
    for node in body:
        if isinstance(node, nodes.Output):
            if any(isinstance(part, nodes.Name) and part.name == name for part in node.nodes):
                return True
        elif isinstance(node, nodes.If):
            branches = [node.body, *(other.body for other in node.elif_), node.else_]
            if all(_always_shows(branch, name) for branch in branches):
                return True
    return False
