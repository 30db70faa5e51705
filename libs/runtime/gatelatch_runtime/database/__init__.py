"""Connections, transactions and migrations for PostgreSQL, and the tables that every database has."""
