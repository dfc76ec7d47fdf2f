"""From catch rates to an index with its CV, whatever the method."""
