"""What its neighbours make of each vertex: its core, triangles, rank and community."""
