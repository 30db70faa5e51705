import asyncio
import re
import sys
from pathlib import Path

from tests.support.instance import environment

PAGE = (Path(__file__).parents[2] / "docs" / "python-client.md").read_text()


async def test_the_manuals_example_prints_what_the_manual_says(instance, tmp_path):
    program, printed = re.findall(r"```(?:python|text)\n(.*?)```", PAGE, re.DOTALL)[:2]
    variables = environment(GATELATCH_URL=instance.url, CLIENT_KEY=(await instance.new_app()).client_key)

    process = await asyncio.create_subprocess_exec(
        sys.executable, "-c", program, cwd=tmp_path, env=variables, stdout=asyncio.subprocess.PIPE
    )

    assert ((await process.communicate())[0].decode(), process.returncode) == (printed, 0)
