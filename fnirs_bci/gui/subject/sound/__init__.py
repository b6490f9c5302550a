"""What the subject hears: beeps, the level as a tone, speech and recorded questions."""
