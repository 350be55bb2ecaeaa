"""The HTTP layer: thin routers, the schemas of answers, errors, keys and limits."""
