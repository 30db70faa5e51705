import pytest

from tests.delivery.steps import ask_for_sms, new_app
from tests.support.http import fresh_email


async def sms_text(app, language=None):
    sms = await app.instance.vonage.sms_to(await ask_for_sms(app, headers={"Accept-Language": language}))
    return sms.text.replace(sms.code, "CODE")


@pytest.mark.parametrize(
    ("name", "shown"), [("Shop", "Shop"), ("Łódź \u2019n\u2019 Roll 🎸", "Lodz 'n' Roll"), ("Магазин!", "sign-in")]
)
async def test_an_sms_keeps_to_the_gsm_alphabet_and_ends_with_the_webotp_line(moody, name, shown):
    app = await new_app(moody, name, sms_provider="vonage")

    assert await sms_text(app) == f"CODE is your {shown} code. It expires in 10 min.\n\n@127.0.0.1 #CODE"


async def test_a_long_name_is_cut_to_fit_one_segment(moody):
    app = await new_app(moody, "[x]" * 33, sms_provider="vonage")

    text = (await sms_text(app)).replace("CODE", "123456")

    assert 159 <= len(text) + text.count("[") + text.count("]") <= 160


async def test_the_webotp_host_is_the_setting_or_else_the_first_web_origin(moody):
    origins = ["com.example.app://auth", "https://shop.example.com:8443", "other.example.com"]
    app = await new_app(moody, sms_provider="vonage", allowed_origins=origins)
    assert (await sms_text(app)).endswith("\n@shop.example.com #CODE")

    await app.configure(sms_origin_host="example.com")
    assert (await sms_text(app)).endswith("\n@example.com #CODE")


async def test_the_wording_follows_accept_language(moody):
    wordings = {tag: {"text": f"{tag} ✓ {{{{ code }}}}\n"} for tag in ("de", "pt-BR", "fr")}
    app = await new_app(moody, sms_provider="vonage", templates={"sms_code": wordings})

    assert await sms_text(app, "de-CH") == "de ✓ CODE\n\n@127.0.0.1 #CODE"
    for language, start in [
        ("PT-br", "pt-BR"),
        ("de;q=0.4, ja, fr;q=0.8", "fr"),
        ("de;q=0", "CODE is"),
        ("en-US,en;q=0.9,de;q=0.8", "CODE is"),
        (";;q=,de;q=x,*", "CODE is"),
    ]:
        assert (await sms_text(app, language)).startswith(start)

    await app.configure(templates={"sms_code": {"default": {"text": "Default {{ code }}"}}})
    assert (await sms_text(app, "ja")).startswith("Default") and (await sms_text(app)).startswith("Default")


async def test_a_projects_mail_keeps_values_as_text(moody):
    wording = {
        "subject": "{{ project }}\r\nBcc: eve@example.com",
        "text": '{{ project | upper }} {% if minutes == "15" %}{{ link }}{% else %}late {{ link }}{% endif %}',
        "html": '<a href="{{ link }}">{{ project }}</a>',
    }
    app = await new_app(moody, "<b>{{ 7 * 7 }}</b>", templates={"magic_link": {"de": wording}})

    mail = await app.magic_link(fresh_email(), headers={"Accept-Language": "de"})

    assert mail.subject == "<b>{{ 7 * 7 }}</b> Bcc: eve@example.com" and "Bcc" not in mail.message
    assert mail.text.strip() == f"<B>{{{{ 7 * 7 }}}}</B> {mail.link}"
    assert mail.html.strip() == f'<a href="{mail.link}">&lt;b&gt;{{{{ 7 * 7 }}}}&lt;/b&gt;</a>'
    assert (await app.verify_link(mail.token)).status == 200


async def refusal(moody, templates):
    reply = await moody.demo_app().admin.patch("", {"settings": {"templates": templates}})
    assert reply.error == (400, "INVALID_INPUT")
    return reply.json["error"]["message"]


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("{{ code", "does not parse in line 1"),
        ("{{ code }} {{ link }}", "uses the unknown variable `link`"),
        ("Hello", "must show {{ code }}"),
        ('{% if minutes == "1" %}{{ code }}{% endif %}', "must show {{ code }}"),
        ("{{ code }}{% for a in code %}{% endfor %}", "may use only"),
        ("{{ code }}{{ code * 9 }}", "may use only"),
        ("{{ code }}{{ code.upper() }}", "may use only"),
        ("{{ code }}{{ project | safe }}", "may use only"),
        ("{{ code }}{{ code | center(9) }}", "may use only"),
        ('{{ code }}{% include "email_code.jinja" %}', "may use only"),
        ("{{ code }}{% set a = code %}", "may use only"),
        pytest.param("{{ code }}" * 500, "has too many tags", id="many tags"),
        pytest.param("{{ " + "(" * 250 + "code" + ")" * 250 + " }}", "is nested too deeply", id="deep"),
    ],
)
async def test_a_template_that_is_broken_or_could_be_costly_is_refused(moody, text, problem):
    message = await refusal(moody, {"email_code": {"default": {"subject": "Code", "text": text}}})

    assert message.startswith(f"`email_code.default.text` {problem}")


async def test_a_wording_of_the_wrong_shape_is_refused(moody):
    wording = {"text": "{{ code }}"}

    assert "welcome" in await refusal(moody, {"welcome": {"de": wording}})
    assert "needs a `subject`" in await refusal(moody, {"email_code": {"de": wording}})
    assert "only a `text`" in await refusal(moody, {"sms_code": {"de": wording | {"subject": "Code"}}})
    assert "sms_code" in await refusal(moody, {"sms_code": {"German": wording}})
