import pytest

SLOW_FOLDERS = {"mavlink", "cli", "autopilot", "analysis", "campaign"}


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """Files that fly take longest, above all on nodes. They go first, so no worker ends on one."""
    on_nodes = {item.path for item in items if item.get_closest_marker("ros")}
    items.sort(
        key=lambda item: (item.path not in on_nodes, item.path.parent.name not in SLOW_FOLDERS)
    )
