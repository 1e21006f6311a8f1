"""A language model judges the sets, behind any OpenAI-compatible endpoint."""
