"""All that a paradigm may use: instructions, scenes and outcomes. It knows no engine."""
