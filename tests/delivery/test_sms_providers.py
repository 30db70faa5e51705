import pytest
from aiohttp import web

from gatelatch_notifier.sms.providers.sigv4 import authorization
from gatelatch_runtime.config import load_config
from gatelatch_runtime.variables import StartupError
from tests.delivery.sms_vendors import REPLIES, SECRET, Vendor
from tests.delivery.steps import ask_for_sms, finished, fresh_phone, new_app


async def refused(app, vendor, answer):
    phone = fresh_phone()
    vendor.refusals[phone] = [answer]
    return await finished(app, await ask_for_sms(app, phone))


@pytest.mark.parametrize("instance", ["standalone"], indirect=True)
@pytest.mark.parametrize("kind", REPLIES)
async def test_each_provider_gets_its_own_request_and_its_answers_are_understood(instance, kind):
    async with Vendor(kind) as vendor:
        app = await new_app(instance, sms_providers=[vendor.settings])

        phone = await ask_for_sms(app)
        assert (await vendor.sms_to(phone)).code
        assert (await finished(app, phone))["provider"] == f"own-{kind}-1"
        busy = await refused(app, vendor, "busy")
        assert (busy["outcome"], busy["attempts"]) == ("sent", 2)

        async with Vendor() as spare:
            await app.configure(sms_providers=[vendor.settings, spare.settings])
            if "recipient" in REPLIES[kind]:
                assert (await refused(app, vendor, "recipient"))["outcome"] == "failed"
                assert not spare.tries
            passed_on = await refused(app, vendor, "account")
            assert (passed_on["outcome"], passed_on["provider"], passed_on["attempts"]) == ("sent", "own-webhook-2", 1)

        assert SECRET not in (await app.admin.get("")).text + instance.output
        assert phone not in instance.output


def test_the_aws_signature_matches_the_published_test_vector():
    headers = {
        "content-type": "application/x-www-form-urlencoded",
        "host": "example.amazonaws.com",
        "x-amz-date": "20150830T123600Z",
    }
    account = {"key_id": "AKIDEXAMPLE", "secret": "wJalrXUtnFEMI/K7MDENG+bPxRfiCYEXAMPLEKEY"}

    assert authorization("/", headers, b"Param1=value1", region="us-east-1", service="service", **account) == (
        "AWS4-HMAC-SHA256 Credential=AKIDEXAMPLE/20150830/us-east-1/service/aws4_request, "
        "SignedHeaders=content-type;host;x-amz-date, "
        "Signature=ff11897932ad3f4e8b18135d722051e5ac45fc38421b1da7b9d196a0fe09473a"
    )


async def test_a_redirect_is_not_followed_and_an_odd_reply_is_not_taken_for_success(instance):
    async with Vendor("twilio") as vendor, Vendor("twilio") as elsewhere:
        app = await new_app(instance, sms_providers=[vendor.settings])
        location = f"{elsewhere.settings['base_url']}/2010-04-01/Accounts/AC123/Messages.json"

        for answer, reason in [
            (web.Response(status=307, headers={"location": location}), "HTTP 307"),
            (web.Response(text="<html>Welcome</html>"), "HTTP 200 without taking the message"),
            (web.json_response({"sid": "x" * 2_000_000}), "HTTP 200 without taking the message"),
        ]:
            entry = await refused(app, vendor, answer)
            assert (entry["outcome"], entry["reason"]) == ("failed", f"the provider answered {reason}")
        assert not elsewhere.tries


async def test_a_project_uses_the_operators_providers_or_the_kind_that_it_names(moody):
    app = await new_app(moody)
    assert (await finished(app, await ask_for_sms(app)))["provider"] == "plivo-1"

    await app.configure(sms_provider="vonage")
    assert (await finished(app, await ask_for_sms(app)))["provider"] == "vonage-2"

    await app.configure(sms_provider="twilio")
    missing = await finished(app, await ask_for_sms(app))
    assert missing["reason"] == "`sms_provider` is twilio, but no provider of that kind is set"


async def test_the_log_provider_writes_the_code_to_the_log_and_the_inbox(moody):
    app = await new_app(moody, sms_provider="log")

    assert (await finished(app, await ask_for_sms(app)))["provider"] == "log"
    (message,) = (await app.admin.get("/inbox")).data
    assert message["text"].splitlines()[0] + r"\n\n@" in moody.output


@pytest.mark.parametrize(
    "value", ["twilio", "{}", '[{"kind": "pigeon"}]', f'[{{"kind": "telnyx", "api_key": "{SECRET}"}}]']
)
def test_a_bad_list_of_providers_stops_start_up_with_one_line(value):
    variables = {"MASTER_KEY": "k" * 32, "PUBLIC_URL": "https://auth.example.com", "SMS_PROVIDERS": value}

    with pytest.raises(StartupError, match=r"\AGATELATCH_SMS_PROVIDERS .*\Z") as error:
        load_config({f"GATELATCH_{name}": text for name, text in variables.items()})
    assert SECRET not in str(error.value)
