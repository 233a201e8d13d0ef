"""Compares what a release stored with what a later one reads."""


def assert_kept(stored, loaded):
    """Later releases may add keys, and may lose none."""
    if isinstance(stored, dict):
        for key, value in stored.items():
            assert_kept(value, loaded[key])
    elif isinstance(stored, list):
        for pair in zip(stored, loaded, strict=True):
            assert_kept(*pair)
    else:
        assert loaded == stored
