import pytest

from tests.delivery.servers import MoodyMailbox
from tests.support.instance import Instance


@pytest.fixture(scope="package")
async def moody():
    """An instance whose only provider can be made to refuse or stall."""
    async with MoodyMailbox() as mailbox, Instance(mailbox=mailbox, GATELATCH_SEND_TIMEOUT=2) as instance:
        yield instance
        assert '"level":"error"' not in instance.output
