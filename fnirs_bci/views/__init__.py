"""What there is to plot or say of a session, for every front end. It decides nothing."""
