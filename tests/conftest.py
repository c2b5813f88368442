import pytest

from helpers import unavailable
from ris_book.publish.browser import MISSING, chromium, find_chromium


@pytest.fixture(scope="module")
def browser():
    if find_chromium() is None:
        unavailable(MISSING)
    with chromium() as running:
        yield running
