"""How a service describes its handlers to the gateway, which makes the API reference of them."""
