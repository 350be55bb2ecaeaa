"""How a call in Python becomes a request, and its answer an object: in this process or over HTTP."""
