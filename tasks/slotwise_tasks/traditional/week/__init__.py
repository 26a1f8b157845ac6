"""Divides a week's demand among its sessions: by balance (Phase I), and by simulated cost."""
