"""What its neighbours make of each vertex: its core, triangles and rank."""
