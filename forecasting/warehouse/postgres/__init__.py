"""Connections, transactions, bulk copies and the SQL files: what knows PostgreSQL but not our tables."""
