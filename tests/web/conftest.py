import pytest


@pytest.fixture(scope="module")
def browser():
    from tests.web.browsers import chromium

    with chromium() as launched:
        yield launched
