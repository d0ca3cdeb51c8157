"""A project folder, the plan of its jobs, their records, and `adn run`."""
