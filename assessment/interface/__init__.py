"""What every assessment model takes and gives."""
