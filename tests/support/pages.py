"""Hosted pages, as a browser without scripts sees them."""

from html.parser import HTMLParser


class _Form(HTMLParser):
    def __init__(self):
        super().__init__()
        self.action = None
        self.fields = {}
        self.buttons = {}
        self._button = None

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        if tag == "form":
            self.action = attrs["action"]
        elif tag == "input" and "value" in attrs:
            self.fields[attrs["name"]] = attrs["value"]
        elif tag == "button":
            self._button = {attrs["name"]: attrs["value"]} if "name" in attrs else {}

    def handle_data(self, data):
        if self._button is not None:
            self.buttons[data.strip()], self._button = (self.action, {**self.fields, **self._button}), None


async def press(app, link, button, headers=None, **typed):
    """Open the link, type into its form, and press the button with this label."""
    page = await app.hosted.get(link)
    assert page.status == 200, page
    return await press_on(app, page, button, headers, **typed)


async def press_on(app, page, button, headers=None, **typed):
    form = _Form()
    form.feed(page.text)
    action, fields = form.buttons[button]
    return await app.hosted.post(action, data={**fields, **typed}, headers=headers)
