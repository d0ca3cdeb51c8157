"""Reading picture files: their pages, their values, and the masks that go with them."""
