"""One module per method, and the registry. Nothing here touches a file or a pool."""
