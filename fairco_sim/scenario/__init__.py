"""YAML → frozen values → a drawn pool of candidates."""
