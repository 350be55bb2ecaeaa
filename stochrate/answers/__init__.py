"""The schemas of answers. They make the API's docs, and are what the Python library returns."""
