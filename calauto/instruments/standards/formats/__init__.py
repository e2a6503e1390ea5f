"""Standards' certificates in other people's formats: a DCC, or a table."""
