"""CSV, TSV and text: recordings, montages, events and questions."""
