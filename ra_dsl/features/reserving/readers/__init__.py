"""The reader of claims triangles, wide or long."""
