"""The entry points, splitters and refitting: get predictions, measure, infer and wrap."""
