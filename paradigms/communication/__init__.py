"""The protocols in which a subject answers questions, or says something."""
