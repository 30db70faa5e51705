"""Serving HTTP, and the SSRF guard on the requests that Gatelatch makes."""
