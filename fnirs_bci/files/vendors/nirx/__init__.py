"""NIRx folders, as NIRStar and Aurora write them."""
