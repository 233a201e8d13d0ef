import pytest


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """Files that fly on nodes take longest, so they go first and no worker is left with one."""
    slow = {item.path for item in items if item.get_closest_marker("ros")}
    items.sort(key=lambda item: item.path not in slow)
