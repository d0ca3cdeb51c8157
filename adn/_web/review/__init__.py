"""`adn review`: a page on which an experiment is set up, checked and corrected.

`server` guards and routes the requests. `experiment` says what the page shows, from the networks that `traces` gets
in the background and the `doubts` about them. `changes` turns clicks into what `store` saves.
"""
