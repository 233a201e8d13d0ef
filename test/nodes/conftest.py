from support.ros import lab

__all__ = ["lab"]
