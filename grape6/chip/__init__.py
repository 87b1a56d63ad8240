"""The processor chip: predictor, force pipelines, neighbour unit and memory."""
