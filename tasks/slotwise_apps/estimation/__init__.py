"""What a visit log shows of its clinic. ``fit`` makes a case of it, and ``check`` tests one."""
