"""The formats of device makers and of other programs.

Only samples, geometry and events are taken: never what a header says about the person.
"""
