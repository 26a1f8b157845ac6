"""``slotwise serve``: the page. The server holds the work and every rule; the browser draws."""
