"""Where to put the warehouses."""

from ._place import Placer, place_warehouses

__all__ = ["Placer", "place_warehouses"]
