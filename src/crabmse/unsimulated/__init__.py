"""The studies that simulate nothing: per-recruit analyses, reference points, fits and observer data."""
