import json

import pytest

from tests.delivery.servers import MoodyMailbox
from tests.delivery.sms_vendors import Vendor
from tests.support.instance import Instance
from tests.support.machine import free_port


@pytest.fixture(scope="package")
async def moody():
    """An instance whose operator's providers can be made to refuse or stall. It allows projects no private URLs."""
    # A test stops these two for a while, and the system could give a port of its own choosing to someone else.
    mailbox, plivo = MoodyMailbox(port=free_port()), Vendor("plivo", free_port())
    async with mailbox, plivo, Vendor("vonage") as vonage:
        sms_providers = json.dumps([plivo.settings, vonage.settings])
        async with Instance(
            mailbox=mailbox, GATELATCH_SEND_TIMEOUT=2, GATELATCH_SMS_PROVIDERS=sms_providers
        ) as instance:
            instance.plivo, instance.vonage = plivo, vonage
            yield instance
            assert '"level":"error"' not in instance.output
