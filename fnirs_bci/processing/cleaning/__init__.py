"""The optional steps that remove artefacts and systemic signals."""
