import re
from pathlib import Path

PAGE = (Path(__file__).parents[2] / "docs" / "back-end.md").read_text()


def run_example(heading, **names):
    """What the first Python example under this heading defines, given these names."""
    section = PAGE.partition(f"\n## {heading}\n")[2]
    names["__name__"] = __name__  # Litestar looks a handler's module up.
    exec(re.search(r"```python\n(.*?)```", section, re.DOTALL)[1], names)
    return names
