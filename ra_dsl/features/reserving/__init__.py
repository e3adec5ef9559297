"""Outstanding claims from triangles."""
