"""Boards of needs and phrases, as outlines, as tables and in the Open Board Format."""
