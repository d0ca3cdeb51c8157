"""The pages for a browser: the report, and the page of `adn review`. They share their map."""
