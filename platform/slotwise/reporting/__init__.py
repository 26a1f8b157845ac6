"""Results for people: the terminal summary, the JSON document and the HTML page."""
