from tests._core.conftest import path

__all__ = ["path"]
