"""Organizations, members, passwords, tokens, permissions and the audit log. It may import `models`."""
