"""The processes of the service: their sockets, logs, memory and folders."""
