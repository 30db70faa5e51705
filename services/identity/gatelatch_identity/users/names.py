"""Friendly names for users who have not given one."""

import random

from gatelatch_contracts.values import Name

_FIRST = """
    Alder Amber Aspen Basalt Birch Bramble Breezy Cedar Clover Coral Dewy Drift Ember Fern Fjord Frosty
    Glade Hazel Heather Juniper Lunar Maple Meadow Misty Mossy Pebble Reed Sandy Sorrel Sunny Tidal Willow
""".split()  # noqa: SIM905
_SECOND = """
    Badger Bison Climber Crane Cricket Dolphin Falcon Finch Forager Gecko Glider Hare Heron Ibis Kestrel Lark
    Lynx Marten Otter Paddler Plover Puffin Rambler Robin Rover Sailor Scout Sparrow Swift Tern Trekker Wren
""".split()  # noqa: SIM905


def generated_name() -> Name:
    return Name(random.choice(_FIRST) + random.choice(_SECOND))
