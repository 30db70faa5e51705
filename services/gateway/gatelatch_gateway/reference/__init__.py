"""The API reference: one OpenAPI document for all services, and a page made from it."""
