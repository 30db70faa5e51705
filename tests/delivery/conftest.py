import json

import pytest

from tests.delivery.servers import MoodyMailbox
from tests.delivery.sms_vendors import Vendor
from tests.support.instance import Instance


@pytest.fixture(scope="package")
async def moody():
    """An instance whose operator's providers can be made to refuse or stall. It allows projects no private URLs."""
    async with MoodyMailbox() as mailbox, Vendor("plivo") as plivo, Vendor("vonage") as vonage:
        sms_providers = json.dumps([plivo.settings, vonage.settings])
        async with Instance(
            mailbox=mailbox, GATELATCH_SEND_TIMEOUT=2, GATELATCH_SMS_PROVIDERS=sms_providers
        ) as instance:
            instance.plivo, instance.vonage = plivo, vonage
            yield instance
            assert '"level":"error"' not in instance.output
