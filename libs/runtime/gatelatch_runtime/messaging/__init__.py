"""Calls, jobs and events between services, over RabbitMQ or within one process."""
