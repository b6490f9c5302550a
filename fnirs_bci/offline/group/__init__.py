"""Many people's recordings, analysed as in section 3.2 of Bauernfeind 2012."""
