"""What the exhaustive methods share: a search is cut into pieces, which are taken in order, anywhere."""
