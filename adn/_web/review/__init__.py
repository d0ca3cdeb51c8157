"""`adn review`: a page on which an experiment is set up, checked and corrected.

`server` guards and routes the requests, `experiment` answers them, and `store` saves each change. `traces` gets the
networks in the background, and `doubts` compares each with the one before.
"""
